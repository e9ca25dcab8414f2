package synthetic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const rowWeightStream stream = 0x77656967

// Weighted returns diag(w)·K + 1e-3·I, with the targets on the right. K is the
// RoundedKernel exp(−0.1r²) of the rows of points, and w is uniform in [0.05, 0.25].
func Weighted(points *mat.Dense, targets []float64, seed uint64) (Square, error) {
	if err := checkTargets(points, targets); err != nil {
		return Square{}, err
	}
	a, err := RoundedKernel(points, GaussianProfile(0.1))
	if err != nil {
		return Square{}, err
	}
	rng := rowWeightStream.random(seed)
	for i := range targets {
		row := a.RawRowView(i)
		floats.Scale(0.05+0.2*rng.Float64(), row)
		row[i] += 1e-3
	}
	return Square{a, slices.Clone(targets)}, nil
}

// Markov returns I − 0.999·P for a chain on the rows xᵢ of points, with the targets on the right. Row i
// of P is exp(−2‖xᵢ + 0.3·sin x̃ᵢ − xⱼ‖²) over its sum, where x̃ᵢ is xᵢ with its coordinates reversed.
func Markov(points *mat.Dense, targets []float64) (Square, error) {
	if err := checkTargets(points, targets); err != nil {
		return Square{}, err
	}
	a, err := byRows(len(targets), func(i int, row []float64) {
		u := points.RawRowView(i)
		drifted := make([]float64, len(u))
		for k, x := range u {
			drifted[k] = x + 0.3*math.Sin(u[len(u)-1-k])
		}
		for j := range row {
			row[j] = math.Exp(-2 * squaredDistance(drifted, points.RawRowView(j)))
		}
		floats.Scale(-0.999/floats.Sum(row), row)
		row[i]++
	})
	return Square{a, slices.Clone(targets)}, err
}
