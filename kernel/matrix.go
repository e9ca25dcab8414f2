package kernel

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/jobs"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Matrix is the kernel matrix of a set of points. It holds only the points, computes
// entries when asked, and is safe for concurrent use. It is symmetric to the last bit.
type Matrix struct {
	kernel  Kernel
	profile vecmath.Profile
	n       int
	packed  *vecmath.Points // for a built-in kernel
	sorted  *radial.Points  // of packed
	points  *mat.Dense      // for Kernel.Func
}

var _ solver.OnDemand = (*Matrix)(nil)

func init() {
	radial.Of = func(a mat.Matrix) *radial.Matrix {
		var roots []float64
		if weighted, ok := a.(*weightedMatrix); ok {
			a, roots = weighted.gram, weighted.roots
		}
		if m, ok := a.(*Matrix); ok && m.packed != nil {
			return &radial.Matrix{Profile: m.profile, Points: m.sorted, Scale: roots}
		}
		return nil
	}
}

// NewMatrix returns the matrix of k on the rows of points, which it copies.
func NewMatrix(k Kernel, points mat.Matrix) (*Matrix, error) {
	if err := k.validate(); err != nil {
		return nil, err
	}
	if err := dataset.Check("points", points); err != nil {
		return nil, err
	}
	if k.Func != nil {
		points = mat.DenseCopyOf(points)
	}
	return newMatrix(k, dataset.AsDense(points)), nil
}

// newMatrix is NewMatrix for checked arguments. It may keep points.
func newMatrix(k Kernel, points *mat.Dense) *Matrix {
	n, features := points.Dims()
	m := &Matrix{kernel: k.withDefaultGamma(scale.Identity(features).Deviation), n: n}
	if k.Func != nil {
		m.points = points
		return m
	}
	m.profile, m.packed = m.kernel.profile(), vecmath.NewPoints(n, features)
	m.sorted = &radial.Points{Packed: m.packed}
	for i := range n {
		m.packed.Set(i, points.RawRowView(i))
	}
	return m
}

// Dims returns the number of points, twice.
func (m *Matrix) Dims() (rows, cols int) { return m.n, m.n }

// SymmetricDim returns the number of points.
func (m *Matrix) SymmetricDim() int { return m.n }

// T returns m, which is its own transpose.
func (m *Matrix) T() mat.Matrix { return m }

// At computes one entry. Fill is much faster for many.
func (m *Matrix) At(i, j int) float64 {
	var entry [1]float64
	m.Fill(entry[:], 1, []int{i}, j, j+1)
	return entry[0]
}

// Fill sets dst[i*stride+j-from] to the entry (rows[i], j), for from ≤ j < to, without allocating.
// It is fastest for a multiple of four rows. Like At, it panics on an index out of range.
func (m *Matrix) Fill(dst []float64, stride int, rows []int, from, to int) {
	if m.packed != nil {
		m.profile.Fill(dst, stride, m.packed, rows, m.packed, from, to)
		return
	}
	for i, row := range rows {
		for j := from; j < to; j++ {
			// One order of arguments keeps the matrix symmetric whatever Func rounds.
			dst[i*stride+j-from] = m.kernel.Func(m.points.RawRowView(min(row, j)), m.points.RawRowView(max(row, j)))
		}
	}
}

// Dense computes every entry, on the given number of threads, or on every core for 0. It refuses
// a matrix larger than the machine's memory. A panic in Kernel.Func reaches the caller's goroutine.
func (m *Matrix) Dense(ctx context.Context, threads int) (*mat.Dense, error) {
	if need, have := 8*float64(m.n)*float64(m.n), machine.Memory(); need > float64(have) {
		return nil, fmt.Errorf("%w: the kernel matrix of %d points takes %.0f bytes, and there are %d: give the solver the Matrix itself",
			solver.ErrMemory, m.n, need, have)
	}
	data := machine.Floats[float64](m.n * m.n)
	err := jobs.Run(ctx, threads, (m.n+bandRows-1)/bandRows, func() func(int) {
		rows := make([]int, bandRows)
		return func(band int) {
			first := band * bandRows
			for i := range rows {
				rows[i] = first + i
			}
			m.Fill(data[first*m.n:], m.n, rows[:min(bandRows, m.n-first)], 0, m.n)
		}
	})
	if err != nil {
		return nil, err
	}
	return mat.NewDense(m.n, m.n, data), nil
}

// bandRows is the number of rows that a thread takes at a time.
const bandRows = 16
