package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Each column is tried on effectRows, which rank it well. A wide table gets fewer, to make about effectPredictions in all.
const effectRows, fewestEffectRows, effectPredictions = 256, 16, 1 << 13

// columnEffects measures how far each input column moves the predictions, in deviations of the targets: it swaps the
// column's values among some rows, as in Jansen's estimate of a total Sobol index. A length cannot tell that,
// since a strong but straight trend has a long one. It returns nil if it is interrupted.
func columnEffects(ctx context.Context, out fitted, s solver.Settings) []float64 {
	inputs := out.data.Schema.Inputs
	rows, points := sampleOf(out.data, min(max(effectPredictions/len(inputs), fewestEffectRows), effectRows), s.Seed)
	before, err := out.model.Predict(ctx, points, s.Threads)
	if err != nil {
		return nil
	}
	units := outputUnits(out.data)
	swapped := mat.DenseCopyOf(points)
	var effects []float64
	first := 0
	for _, in := range inputs {
		end := first + features.Width(in)
		for i := range rows { // which are in random order
			copy(swapped.RawRowView(i)[first:end], points.RawRowView((i + 1) % len(rows))[first:end])
		}
		after, err := out.model.Predict(ctx, swapped, s.Threads)
		if err != nil {
			return nil
		}
		after.Apply(func(i, t int, y float64) float64 { return (y - before.At(i, t)) / units[t] }, after)
		// The difference of two independent draws has twice the variance of one.
		effects = append(effects, rootMeanSquare(after.RawMatrix().Data)/math.Sqrt2)
		swapped.Copy(points)
		first = end
	}
	return effects
}

// outputUnits returns the deviation of each output's target. Classes share one, so that a rare class does not rule.
func outputUnits(data *features.Training) []float64 {
	var units []float64
	for _, target := range features.Targets(data.Schema) {
		var deviations []float64
		for t := target.First; t < target.End; t++ {
			deviations = append(deviations, stat.PopStdDev(mat.Col(nil, t, data.Targets), data.Weights))
		}
		unit := rootMeanSquare(deviations)
		if unit == 0 {
			unit = math.Inf(1) // nothing moves a constant
		}
		for range deviations {
			units = append(units, unit)
		}
	}
	return units
}
