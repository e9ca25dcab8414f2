// Package dense gives the benchmarks their own way into BLAS and LAPACK, which shares no code with
// the solver. LAPACK is called in column-major form, so LAPACKE makes no transposed copy.
package dense

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// ErrNoLAPACK is what a build that does not link OpenBLAS returns for a LAPACK driver.
var ErrNoLAPACK = errors.New("this build has no LAPACK, which needs cgo and OpenBLAS")

// Multiply sets y = alpha·op(a)·x + beta·y.
func Multiply(op blas.Transpose, alpha float64, a *mat.Dense, x []float64, beta float64, y []float64) {
	raw := a.RawMatrix()
	BLAS.Dgemv(op, raw.Rows, raw.Cols, alpha, raw.Data, raw.Stride, x, 1, beta, y, 1)
}

// Residual returns b − a·x.
func Residual(a *mat.Dense, x, b []float64) []float64 {
	r := append([]float64(nil), b...)
	Multiply(blas.NoTrans, -1, a, x, 1, r)
	return r
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return BLAS.Dnrm2(len(x), x, 1) }

// CholeskySolve replaces x with (UᵀU)⁻¹x, for the factor that Cholesky left in u.
func CholeskySolve(n int, u []float64, stride int, x []float64) {
	BLAS.Dtrsv(blas.Upper, blas.Trans, blas.NonUnit, n, u, stride, x, 1)
	BLAS.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, u, stride, x, 1)
}
