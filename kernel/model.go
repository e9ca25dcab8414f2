package kernel

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/vecmath"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Model is a fitted regression, f(u) = ȳ + Σ αᵢ·k(u, uᵢ). It comes from
// [Fit], [LoadModel] or [ReadModel], and is safe for concurrent use.
type Model struct {
	// Schema, if set, says how the columns of a table become the features. Fit
	// leaves it nil and Predict does not use it, but it is saved with the model.
	Schema *Schema

	ridge   float64
	scaling scaling
	points  *mat.Dense // standardized
	matrix  *Matrix    // of points
	means   []float64  // ȳ of each target
	weights *mat.Dense // α, with one row for each target
}

// Kernel returns the kernel, with the γ that was used.
func (m *Model) Kernel() Kernel { return m.matrix.kernel }

// Ridge returns φ.
func (m *Model) Ridge() float64 { return m.ridge }

// Dims returns the numbers of training points, features and targets.
func (m *Model) Dims() (points, features, targets int) {
	return m.matrix.n, len(m.scaling.mean), len(m.means)
}

// Predict returns one row for each row of points, with one column for each target. The points
// are in the units that Fit was given. It runs on the given number of threads, or on every core
// for 0, with a small fixed buffer for each. A row's prediction does not depend on the other rows.
func (m *Model) Predict(ctx context.Context, points mat.Matrix, threads int) (*mat.Dense, error) {
	if err := checkData("points", points); err != nil {
		return nil, err
	}
	rows, features := points.Dims()
	if features != len(m.scaling.mean) {
		return nil, fmt.Errorf("%w: the points have %d features, and the model %d", solver.ErrShape, features, len(m.scaling.mean))
	}
	return m.predict(ctx, threads, rows, func(dst []float64, i int) {
		m.scaling.apply(dst, mat.Row(dst, i, points))
	})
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
