package kernel

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
)

// Predict returns one row for each row of points, with one column for each target. The points
// are in the units that Fit was given. It runs on the given number of threads, or on every core
// for 0, with a small fixed buffer for each. A row's prediction does not depend on the other rows.
func (m *Model) Predict(ctx context.Context, points mat.Matrix, threads int) (*mat.Dense, error) {
	rows, point, err := m.standardizer(points)
	if err != nil {
		return nil, err
	}
	return m.predict(ctx, threads, rows, point)
}

// predictColumns is the number of training points whose kernel values are held at once.
const predictColumns = 256

// predict evaluates the model at count points. point sets dst to one of them, standardized.
func (m *Model) predict(ctx context.Context, threads, count int, point func(dst []float64, i int)) (*mat.Dense, error) {
	n, features, targets := m.Dims()
	predictions := mat.NewDense(count, targets, nil)
	err := inParallel(ctx, threads, (count+bandRows-1)/bandRows, func() func(int) {
		band := newBand(m.matrix, features)
		return func(job int) {
			first := job * bandRows
			rows := min(bandRows, count-first)
			for i := range rows {
				point(band.points.RawRowView(i), first+i)
				band.packed.Set(i, band.points.RawRowView(i))
			}
			for from := 0; from < n && ctx.Err() == nil; from += predictColumns {
				to := min(from+predictColumns, n)
				band.fill(rows, from, to)
				for i := range rows {
					sums := predictions.RawRowView(first + i)
					for t := range sums {
						sums[t] += floats.Dot(band.values[i*predictColumns:][:to-from], m.weights.RawRowView(t)[from:to])
					}
				}
			}
			for i := range rows {
				floats.Add(predictions.RawRowView(first+i), m.means)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return predictions, nil
}

// band holds a few new points, and their kernel values against a range of the training points.
type band struct {
	training *Matrix
	points   *mat.Dense
	packed   *vecmath.Points
	rows     [bandRows]int
	values   [bandRows * predictColumns]float64
}

func newBand(training *Matrix, features int) *band {
	b := &band{training: training, points: mat.NewDense(bandRows, features, nil), packed: vecmath.NewPoints(bandRows, features)}
	for i := range b.rows {
		b.rows[i] = i
	}
	return b
}

func (b *band) fill(rows, from, to int) {
	m := b.training
	if m.packed != nil {
		m.profile.Fill(b.values[:], predictColumns, b.packed, b.rows[:rows], m.packed, from, to)
		return
	}
	for i := range rows {
		for j := from; j < to; j++ {
			b.values[i*predictColumns+j-from] = m.kernel.Func(b.points.RawRowView(i), m.points.RawRowView(j))
		}
	}
}
