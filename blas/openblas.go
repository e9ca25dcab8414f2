//go:build cgo && !purego

package blas

import (
	"gonum.org/v1/gonum/blas"
	netblas "gonum.org/v1/netlib/blas/netlib"
)

// OpenBLAS returns the OpenBLAS back end, or false in a build without one that can be used.
func OpenBLAS() (Backend, bool) {
	if thisBuild().wideIntegers {
		return nil, false
	}
	return linked, true
}

var linked = &openBackend{
	openLevel3: openLevel3[float64]{
		netblas.Implementation{}.Dgemm, netblas.Implementation{}.Dsyrk, netblas.Implementation{}.Dtrsm, netblas.Implementation{}.Dtrsv,
		&pureGo.goLevel3,
	},
	single: openLevel3[float32]{
		netblas.Implementation{}.Sgemm, netblas.Implementation{}.Ssyrk, netblas.Implementation{}.Strsm, netblas.Implementation{}.Strsv,
		&pureGo.single,
	},
}

type openBackend struct {
	openLevel3[float64]
	single openLevel3[float32]
}

type openLevel3[T float32 | float64] struct {
	gemm func(tA, tB blas.Transpose, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int)
	syrk func(uplo blas.Uplo, tA blas.Transpose, n, k int, alpha T, a []T, lda int, beta T, c []T, ldc int)
	trsm func(side blas.Side, uplo blas.Uplo, tA blas.Transpose, diag blas.Diag, m, n int, alpha T, a []T, lda int, b []T, ldb int)
	trsv func(uplo blas.Uplo, tA blas.Transpose, diag blas.Diag, n int, a []T, lda int, x []T, incX int)
	// fallback makes the calls if OpenBLAS has no buffer.
	fallback *goLevel3[T]
}

func (o *openLevel3[T]) Gemm(transA, transB bool, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int) {
	if !hasBuffer() {
		o.fallback.Gemm(transA, transB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	defer leave(enter())
	o.gemm(transpose(transA), transpose(transB), m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (o *openLevel3[T]) Syrk(n, k int, alpha T, a []T, lda int, c []T, ldc int) {
	if !hasBuffer() {
		o.fallback.Syrk(n, k, alpha, a, lda, c, ldc)
		return
	}
	defer leave(enter())
	o.syrk(blas.Lower, blas.NoTrans, n, k, alpha, a, lda, 1, c, ldc)
}

func (o *openLevel3[T]) Trsm(upper, trans bool, m, n int, a []T, lda int, b []T, ldb int) {
	if !hasBuffer() {
		o.fallback.Trsm(upper, trans, m, n, a, lda, b, ldb)
		return
	}
	defer leave(enter())
	if m == 1 {
		o.trsv(triangle(upper), transpose(trans), blas.NonUnit, n, a, lda, b, 1)
		return
	}
	// The rows of B are the vectors, so this is Y·op(A)ᵀ = B.
	o.trsm(blas.Right, triangle(upper), transpose(!trans), blas.NonUnit, m, n, 1, a, lda, b, ldb)
}

func (o *openBackend) Single() Level3[float32] { return &o.single }

func (*openBackend) Gemv(trans bool, m, n int, alpha float64, a []float64, lda int, x []float64, beta float64, y []float64) {
	if !hasBuffer() {
		pureGo.Gemv(trans, m, n, alpha, a, lda, x, beta, y)
		return
	}
	defer leave(enter())
	netblas.Implementation{}.Dgemv(transpose(trans), m, n, alpha, a, lda, x, 1, beta, y, 1)
}

func (*openBackend) sealed() {}
