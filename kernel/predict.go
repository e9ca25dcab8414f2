package kernel

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/jobs"
)

// Predict returns one row for each row of points, with one column for each target. The points
// are in the units that Fit was given. It runs on the given number of threads, or on every core
// for 0, with a small buffer for each. A row's prediction does not depend on the other rows.
//
// If a built-in kernel is narrow for its points, the first call sorts a copy of them into clusters. Each
// row then leaves out the clusters that together cannot add more than 2⁻⁵³·‖α‖₂.
func (m *Model) Predict(ctx context.Context, points mat.Matrix, threads int) (*mat.Dense, error) {
	rows, point, err := m.standardizer(points)
	if err != nil {
		return nil, err
	}
	return m.predict(ctx, threads, rows, point)
}

// predict evaluates the model at count points. point sets dst to one of them, standardized.
func (m *Model) predict(ctx context.Context, threads, count int, point func(dst []float64, i int)) (*mat.Dense, error) {
	near, err := m.nearby(ctx)
	if err != nil {
		return nil, err
	}
	predictions := mat.NewDense(count, len(m.means), nil)
	if near != nil {
		err = jobs.Run(ctx, threads, (count+nearbyRows-1)/nearbyRows, func() func(int) {
			band := newNearbyBand(near, len(m.scaling.Mean))
			return func(job int) { band.add(predictions, job*nearbyRows, min(nearbyRows, count-job*nearbyRows), point) }
		})
	} else {
		err = m.addEveryPoint(ctx, threads, predictions, point)
	}
	if err != nil {
		return nil, err
	}
	for i := range count {
		floats.Add(predictions.RawRowView(i), m.means)
	}
	return predictions, nil
}

// addEveryPoint adds Σ αᵢ·k(u, uᵢ), over all training points, to each row of predictions.
func (m *Model) addEveryPoint(ctx context.Context, threads int, predictions *mat.Dense, point func(dst []float64, i int)) error {
	n := m.matrix.Len()
	count, _ := predictions.Dims()
	return jobs.Run(ctx, threads, (count+gram.BandRows-1)/gram.BandRows, func() func(int) {
		band := m.matrix.NewBand()
		return func(job int) {
			first := job * gram.BandRows
			rows := min(gram.BandRows, count-first)
			band.Load(rows, func(dst []float64, i int) { point(dst, first+i) })
			for from := 0; from < n && ctx.Err() == nil; from += gram.BandColumns {
				to := min(from+gram.BandColumns, n)
				band.Fill(rows, from, to)
				for i := range rows {
					sums := predictions.RawRowView(first + i)
					for t := range sums {
						sums[t] += floats.Dot(band.Values(i), m.weights.RawRowView(t)[from:to])
					}
				}
			}
		}
	})
}
