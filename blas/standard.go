package blas

import (
	"gonum.org/v1/gonum/blas"
)

// routines is the part of LAPACK that gonum and netlib both provide.
type routines interface {
	Dpotrf(uplo blas.Uplo, n int, a []float64, lda int) bool
	Dgetrf(m, n int, a []float64, lda int, pivots []int) bool
	Dgeqrf(m, n int, a []float64, lda int, tau, work []float64, lwork int)
	Dgeqp3(m, n int, a []float64, lda int, order []int, tau, work []float64, lwork int)
}

func factorQR(lapack routines, m, n int, a []float64, lda int, tau []float64, order []int) {
	// Room for LAPACK's blocked forms at any block size that it picks.
	work := make([]float64, 2*n+64*(n+1))
	if order == nil {
		lapack.Dgeqrf(m, n, a, lda, tau, work, len(work))
		return
	}
	for j := range order {
		order[j] = -1 // free to move
	}
	lapack.Dgeqp3(m, n, a, lda, order, tau, work, len(work))
}

func transpose(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func triangle(upper bool) blas.Uplo {
	if upper {
		return blas.Upper
	}
	return blas.Lower
}
