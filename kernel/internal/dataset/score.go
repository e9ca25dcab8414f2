package dataset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
)

// Score measures predictions for the given rows. The loss adds up the targets, each in units of
// its deviation. Without predictions the figures are NaN and the loss is infinite.
func (d Set) Score(rows []int, predicted *mat.Dense) (rmse, r2 []float64, loss float64) {
	units := scale.Measure(d.Targets).Deviation
	rmse, r2 = slices.Repeat([]float64{math.NaN()}, len(units)), slices.Repeat([]float64{math.NaN()}, len(units))
	if predicted == nil {
		return rmse, r2, math.Inf(1)
	}
	held := d.Pick(rows)
	shares, means := held.shares(), held.Means()
	for t, unit := range units {
		rmse[t] = 0
		if unit == 0 {
			continue // A constant target is predicted exactly.
		}
		// In these units the squares stay in range.
		var missed, spread float64
		for i, share := range shares {
			y := held.Targets.At(i, t)
			miss, offset := (predicted.At(i, t)-y)/unit, (means[t]-y)/unit
			missed += share * miss * miss
			spread += share * offset * offset
		}
		rmse[t] = unit * math.Sqrt(missed)
		loss += missed
		if spread > 0 {
			r2[t] = 1 - missed/spread
		}
	}
	if math.IsNaN(loss) {
		loss = math.Inf(1)
	}
	return rmse, r2, loss
}
