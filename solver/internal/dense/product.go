// Package dense holds the factorizations and products of stored matrices. They are built from
// single-threaded BLAS and LAPACK calls on panels, so that a pool can share them out and stop them.
//
// Matrices are row-major. A set of k vectors lies one vector after another.
package dense

import "github.com/kaczmarz-go/kaczmarz/blas"

// FewVectors is the most vectors for which GEMV on rows in cache beats GEMM, which first packs them.
const FewVectors = 3

// cachedRows returns how many rows of that length stay in a core's own cache between two GEMVs.
func cachedRows(cols int) int { return max(4, 32768/cols&^3) }

// MulRows sets y_j = A·x_j + beta·y_j for each of k vectors, where A is rows×cols.
func MulRows(backend blas.Backend, y []float64, ldy int, a []float64, lda, rows, cols int, x []float64, ldx, k int, beta float64) {
	if k > FewVectors {
		backend.Gemm(false, true, k, rows, cols, 1, x, ldx, a, lda, beta, y, ldy)
		return
	}
	band := rows
	if k > 1 {
		band = cachedRows(cols)
	}
	for i := 0; i < rows; i += band {
		count := min(band, rows-i)
		for j := range k {
			out := y[j*ldy+i:][:count]
			if beta == 0 {
				clear(out) // some OpenBLAS kernels multiply by zero, which keeps an old NaN
			}
			backend.Gemv(false, count, cols, 1, a[i*lda:], lda, x[j*ldx:], beta, out)
		}
	}
}

// AddRows adds alpha·Aᵀ·x_j to y_j for each of k vectors, where A is rows×cols.
func AddRows(backend blas.Backend, y []float64, ldy int, a []float64, lda, rows, cols int, x []float64, ldx, k int, alpha float64) {
	if k > FewVectors {
		backend.Gemm(false, false, k, cols, rows, alpha, x, ldx, a, lda, 1, y, ldy)
		return
	}
	band := rows
	if k > 1 {
		band = cachedRows(cols)
	}
	for i := 0; i < rows; i += band {
		for j := range k {
			backend.Gemv(true, min(band, rows-i), cols, alpha, a[i*lda:], lda, x[j*ldx+i:], 1, y[j*ldy:])
		}
	}
}
