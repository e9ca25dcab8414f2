package kernel

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// dataset holds rows to fit.
type dataset struct {
	points, targets *mat.Dense
	// weights is nil if they are all 1.
	weights []float64
}

// maxWeight keeps the weighted matrix, and sums over it, in range.
const maxWeight = 1e100

func checkWeights(weights []float64, rows int) error {
	if weights == nil {
		return nil
	}
	if len(weights) != rows {
		return fmt.Errorf("%w: there are %d points and %d weights", solver.ErrShape, rows, len(weights))
	}
	for i, w := range weights {
		if !finite(w) {
			return fmt.Errorf("%w: the weight of row %d (from 0) is %g", solver.ErrNotFinite, i, w)
		}
		if w < 0 || w > maxWeight {
			return fmt.Errorf("%w: the weight of row %d (from 0) is %g, and must be from 0 to %g", solver.ErrSettings, i, w, maxWeight)
		}
	}
	if slices.Max(weights) == 0 {
		return fmt.Errorf("%w: every weight is 0", solver.ErrSettings)
	}
	return nil
}

func (d dataset) len() int { return d.points.RawMatrix().Rows }

func (d dataset) pick(rows []int) dataset {
	picked := dataset{points: pickRows(d.points, rows), targets: pickRows(d.targets, rows)}
	if d.weights != nil {
		picked.weights = make([]float64, len(rows))
		for i, row := range rows {
			picked.weights[i] = d.weights[row]
		}
	}
	return picked
}

func pickRows(a *mat.Dense, rows []int) *mat.Dense {
	picked := mat.NewDense(len(rows), a.RawMatrix().Cols, nil)
	for i, row := range rows {
		picked.SetRow(i, a.RawRowView(row))
	}
	return picked
}

// firstRows returns the numbers from 0 to n−1.
func firstRows(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// withoutZeroWeights returns the rows that count, and their numbers unless that is all of them.
func (d dataset) withoutZeroWeights() (dataset, []int) {
	if !slices.Contains(d.weights, 0) {
		return d, nil
	}
	var rows []int
	for i, w := range d.weights {
		if w > 0 {
			rows = append(rows, i)
		}
	}
	return d.pick(rows), rows
}

// shares returns each row's share of the total weight.
func (d dataset) shares() []float64 {
	if d.weights == nil {
		return slices.Repeat([]float64{1 / float64(d.len())}, d.len())
	}
	shares, total := make([]float64, d.len()), floats.Sum(d.weights)
	for i, w := range d.weights {
		shares[i] = w / total
	}
	return shares
}

// means returns the weighted mean of each target.
func (d dataset) means() []float64 {
	plain := measure(d.targets).mean
	if d.weights == nil {
		return plain
	}
	// As a correction to the plain mean, that of a constant is exact.
	offsets := make([]float64, len(plain))
	for i, share := range d.shares() {
		for t, y := range d.targets.RawRowView(i) {
			offsets[t] += share * (y - plain[t])
		}
	}
	return floats.AddTo(plain, plain, offsets)
}
