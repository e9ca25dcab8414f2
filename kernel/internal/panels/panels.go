// Package panels holds the Cholesky factor of a large matrix as one triangle, in panels of rows.
package panels

import (
	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// height is the number of rows in a panel: enough for products to run at full speed.
const height = 240

// Factor is a lower triangular L with A = L·Lᵀ.
type Factor struct {
	n int
	// panels[p] holds the rows of panel p up to the end of their diagonal block, which is its stride.
	panels [][]float64
}

// Bytes returns about the size of a factor of order n.
func Bytes(n int) int64 { return 4 * int64(n) * int64(n+height) }

func (f *Factor) bounds(p int) (from, to int) { return p * height, min((p+1)*height, f.n) }

// Factorize returns the factor of the matrix of order n, or nil if that is not positive definite or the pool
// was stopped. fill sets the rows from to to−1 of A, in their first to columns, with the stride to.
func Factorize(pool *parallel.Pool, n int, fill func(dst []float64, from, to int)) *Factor {
	f := &Factor{n: n, panels: make([][]float64, parallel.Pieces(n, height))}
	pool.Run(len(f.panels), func(_, p int) {
		from, to := f.bounds(p)
		f.panels[p] = make([]float64, (to-from)*to)
		fill(f.panels[p], from, to)
	})
	for j, pivot := range f.panels {
		left, right := f.bounds(j)
		pool.Run(len(f.panels)-j, func(_, below int) {
			if left > 0 {
				from, to := f.bounds(j + below)
				rows := f.panels[j+below]
				pool.BLAS.Gemm(false, true, to-from, right-left, left, -1, rows, to, pivot, right, 1, rows[left:], to)
			}
		})
		if pool.Stopped() || !pool.BLAS.Potrf(right-left, pivot[left:], right) {
			return nil
		}
		pool.Run(len(f.panels)-j-1, func(_, below int) {
			from, to := f.bounds(j + 1 + below)
			pool.BLAS.Trsm(false, false, to-from, right-left, pivot[left:], right, f.panels[j+1+below][left:], to)
		})
	}
	return f
}

// Solve replaces each of the count rows x of b, which are adjacent, with L⁻¹x.
func (f *Factor) Solve(backend blas.Backend, b []float64, count int) {
	for p, rows := range f.panels {
		from, to := f.bounds(p)
		if from > 0 {
			backend.Gemm(false, true, count, to-from, from, -1, b, f.n, rows, to, 1, b[from:], f.n)
		}
		backend.Trsm(false, false, count, to-from, rows[from:], to, b[from:], f.n)
	}
}
