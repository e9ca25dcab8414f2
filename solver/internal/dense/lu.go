package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// LU is the factorization P·A = L·U of a square matrix, with partial pivoting.
type LU struct {
	n      int
	a      []float64
	pivots []int
}

const luPanel = 128

// LUBytes returns the memory of an n×n matrix, and of the copy that LAPACKE makes of a panel.
func LUBytes(n int) int64 { return 8 * int64(n) * int64(n+luPanel) }

// NewLU factors the n×n matrix a in place. A singular one gives solutions that are not finite.
func NewLU(pool *parallel.Pool, a []float64, n int) *LU {
	const band = 256
	f := &LU{n: n, a: a, pivots: make([]int, n)}
	for lo := 0; lo < n && !pool.Stopped(); lo += luPanel {
		hi := min(n, lo+luPanel)
		pool.BLAS.Getrf(n-lo, hi-lo, a[lo*n+lo:], n, f.pivots[lo:hi])
		for i := lo; i < hi; i++ {
			f.pivots[i] += lo
		}
		pool.Run(parallel.Pieces(lo, band), func(_, index int) { f.exchange(lo, hi, index*band, min(lo, (index+1)*band)) })
		pool.Run(parallel.Pieces(n-hi, band), func(_, index int) {
			from := hi + index*band
			to := min(n, from+band)
			f.exchange(lo, hi, from, to)
			f.eliminateWithin(pool.BLAS, lo, hi, from, to)
			pool.BLAS.Gemm(false, false, n-hi, to-from, hi-lo, -1, a[hi*n+lo:], n, a[lo*n+from:], n, 1, a[hi*n+from:], n)
		})
	}
	return f
}

func (f *LU) exchange(lo, hi, from, to int) {
	for i := lo; i < hi; i++ {
		one, other := f.a[i*f.n:][from:to], f.a[f.pivots[i]*f.n:][from:to]
		for j := range one {
			one[j], other[j] = other[j], one[j]
		}
	}
}

// eliminateWithin applies the inverse of the unit triangle of rows lo..hi to their columns from..to.
func (f *LU) eliminateWithin(backend blas.Backend, lo, hi, from, to int) {
	if hi-lo < 2 {
		return
	}
	mid, n := (lo+hi)/2, f.n
	f.eliminateWithin(backend, lo, mid, from, to)
	backend.Gemm(false, false, hi-mid, to-from, mid-lo, -1, f.a[mid*n+lo:], n, f.a[lo*n+from:], n, 1, f.a[mid*n+from:], n)
	f.eliminateWithin(backend, mid, hi, from, to)
}

// Solve replaces each of the k vectors of x with A⁻¹x.
func (f *LU) Solve(backend blas.Backend, x []float64, k int) {
	const band = 32
	n := f.n
	for j := range k {
		v := x[j*n:][:n]
		for i, p := range f.pivots {
			v[i], v[p] = v[p], v[i]
		}
		for lo := 0; lo < n; lo += band {
			hi := min(n, lo+band)
			if lo > 0 {
				backend.Gemv(false, hi-lo, lo, -1, f.a[lo*n:], n, v, 1, v[lo:])
			}
			for i := lo; i < hi; i++ {
				for l := lo; l < i; l++ {
					v[i] -= f.a[i*n+l] * v[l]
				}
			}
		}
	}
	backend.Trsm(true, false, k, n, f.a, n, x, n)
}

// SolveTransposed replaces x with A⁻ᵀx.
func (f *LU) SolveTransposed(backend blas.Backend, x []float64) {
	backend.Trsm(true, true, 1, f.n, f.a, f.n, x, f.n)
	for i := f.n - 1; i > 0; i-- {
		floats.AddScaled(x[:i], -x[i], f.a[i*f.n:][:i])
	}
	for i := f.n - 1; i >= 0; i-- {
		x[i], x[f.pivots[i]] = x[f.pivots[i]], x[i]
	}
}

// LargestPivot shows the growth of a matrix whose entries were at most 1.
func (f *LU) LargestPivot() (largest float64) {
	for i := range f.n {
		largest = max(largest, math.Abs(f.a[i*f.n+i]))
	}
	return largest
}

// Sensitivity returns |left|ᵀ·Pᵀ·|L|·|U|·|right|. The factors are exact for a matrix within a few roundings of Pᵀ·|L|·|U|.
func (f *LU) Sensitivity(left, right []float64) (sum float64) {
	left, upper := slices.Clone(left), make([]float64, f.n)
	for i, p := range f.pivots {
		left[i], left[p] = left[p], left[i]
		row := f.a[i*f.n:][:f.n]
		for j, u := range row[i:] {
			upper[i] += math.Abs(u * right[i+j])
		}
		whole := upper[i]
		for j, l := range row[:i] {
			whole += math.Abs(l) * upper[j]
		}
		sum += math.Abs(left[i]) * whole
	}
	return sum
}
