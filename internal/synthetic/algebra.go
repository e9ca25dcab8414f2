package synthetic

import (
	"gonum.org/v1/gonum/blas"
	goblas "gonum.org/v1/gonum/blas/gonum"
	golapack "gonum.org/v1/gonum/lapack/gonum"
)

// algebra is the part of BLAS and LAPACK that the generators call.
type algebra struct {
	blas   blas.Float64Level3
	dorgqr func(m, n, k int, a []float64, lda int, tau, work []float64, lwork int)
}

var goAlgebra = algebra{goblas.Implementation{}, golapack.Implementation{}.Dorgqr}
