//go:build cgo && !purego

package blas

/*
// netlib calls LAPACKE by rows only, which makes it copy the matrix. These calls go by columns.
enum { BY_COLUMNS = 102 };
int LAPACKE_spotrf_work(int layout, char uplo, int n, float *a, int lda);
int LAPACKE_sgetrf_work(int layout, int m, int n, float *a, int lda, int *pivots);
int LAPACKE_dgetrf_work(int layout, int m, int n, double *a, int lda, int *pivots);
int LAPACKE_dpbtrf_work(int layout, char uplo, int n, int kd, double *ab, int ldab);
int LAPACKE_dpbtrs_work(int layout, char uplo, int n, int kd, int nrhs, const double *ab, int ldab, double *b, int ldb);
int LAPACKE_dgbtrf_work(int layout, int m, int n, int kl, int ku, double *ab, int ldab, int *pivots);
int LAPACKE_dgbtrs_work(int layout, char trans, int n, int kl, int ku, int nrhs, const double *ab, int ldab, const int *pivots, double *b, int ldb);
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	netlapack "gonum.org/v1/netlib/lapack/netlib"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// canCopy reports whether OpenBLAS has a buffer, and LAPACKE room for its copy of an m×n matrix.
// Without that room it would return with nothing done, and netlib would not say so.
func canCopy(m, n int) bool {
	const withinSpare = 1 << 20 // plans leave more than this, and asking costs as much as a small call
	bytes := 8 * int64(m) * int64(n)
	return hasBuffer() && (bytes <= withinSpare || bytes <= machine.Unmapped())
}

func (*openBackend) Potrf(n int, a []float64, lda int) bool {
	if !canCopy(n, n) {
		return pureGo.Potrf(n, a, lda)
	}
	defer leave(enter())
	return netlapack.Implementation{}.Dpotrf(blas.Lower, n, a, lda)
}

func (*openBackend) Potrf32(n int, a []float32, lda int) bool {
	if n == 0 || !hasBuffer() {
		return pureGo.Potrf32(n, a, lda)
	}
	mustHold("a", len(a), n, n, lda)
	defer leave(enter())
	// Read by columns, our lower triangle is the upper one.
	return C.LAPACKE_spotrf_work(C.BY_COLUMNS, 'U', C.int(n), (*C.float)(&a[0]), C.int(lda)) == 0 && positiveDiagonal(n, a, lda+1)
}

func (*openBackend) Getrf(m, n int, a []float64, lda int, pivots []int) {
	if !canCopy(m, n) {
		pureGo.Getrf(m, n, a, lda, pivots)
		return
	}
	defer leave(enter())
	netlapack.Implementation{}.Dgetrf(m, n, a, lda, pivots)
}

func (*openBackend) GetrfByColumns(m, n int, a []float64, pivots []int32) {
	if n == 0 || !hasBuffer() {
		pureGo.GetrfByColumns(m, n, a, pivots)
		return
	}
	mustHoldPanel(len(a), len(pivots), m, n)
	defer leave(enter())
	C.LAPACKE_dgetrf_work(C.BY_COLUMNS, C.int(m), C.int(n), (*C.double)(&a[0]), C.int(m), (*C.int)(&pivots[0]))
	countFromZero(pivots[:n])
}

func (*openBackend) GetrfByColumns32(m, n int, a []float32, pivots []int32) {
	if n == 0 || !hasBuffer() {
		pureGo.GetrfByColumns32(m, n, a, pivots)
		return
	}
	mustHoldPanel(len(a), len(pivots), m, n)
	defer leave(enter())
	C.LAPACKE_sgetrf_work(C.BY_COLUMNS, C.int(m), C.int(n), (*C.float)(&a[0]), C.int(m), (*C.int)(&pivots[0]))
	countFromZero(pivots[:n])
}

func countFromZero(pivots []int32) {
	for i := range pivots {
		pivots[i]--
	}
}

func (*openBackend) Geqrf(m, n int, a []float64, lda int, tau []float64, order []int) {
	if !canCopy(m, n) {
		pureGo.Geqrf(m, n, a, lda, tau, order)
		return
	}
	// Room for LAPACK's blocked forms at any block size that it picks.
	work := make([]float64, 2*n+64*(n+1))
	defer leave(enter())
	if order == nil {
		netlapack.Implementation{}.Dgeqrf(m, n, a, lda, tau, work, len(work))
		return
	}
	unpinColumns(order)
	netlapack.Implementation{}.Dgeqp3(m, n, a, lda, order, tau, work, len(work))
}

func (*openBackend) Pbtrf(n, kd int, ab []float64, ldab int) bool {
	if n == 0 || !hasBuffer() {
		return pureGo.Pbtrf(n, kd, ab, ldab)
	}
	mustHoldBand(ab, n, kd, 0, ldab)
	defer leave(enter())
	return C.LAPACKE_dpbtrf_work(C.BY_COLUMNS, 'L', C.int(n), C.int(kd), first(ab), C.int(ldab)) == 0 && positiveDiagonal(n, ab, ldab)
}

func (*openBackend) Pbtrs(m, n, kd int, ab []float64, ldab int, b []float64, ldb int) {
	if m == 0 || n == 0 || !hasBuffer() {
		pureGo.Pbtrs(m, n, kd, ab, ldab, b, ldb)
		return
	}
	mustHoldBand(ab, n, kd, 0, ldab)
	mustHold("b", len(b), m, n, ldb)
	defer leave(enter())
	C.LAPACKE_dpbtrs_work(C.BY_COLUMNS, 'L', C.int(n), C.int(kd), C.int(m), first(ab), C.int(ldab), first(b), C.int(ldb))
}

func (*openBackend) Gbtrf(n, kl, ku int, ab []float64, ldab int, pivots []int32) bool {
	if n == 0 || !hasBuffer() {
		return pureGo.Gbtrf(n, kl, ku, ab, ldab, pivots)
	}
	mustHoldBand(ab, n, kl, kl+ku, ldab)
	mustHold("pivots", len(pivots), 1, n, n)
	defer leave(enter())
	return C.LAPACKE_dgbtrf_work(C.BY_COLUMNS, C.int(n), C.int(n), C.int(kl), C.int(ku), first(ab), C.int(ldab), (*C.int)(&pivots[0])) == 0
}

func (*openBackend) Gbtrs(trans bool, m, n, kl, ku int, ab []float64, ldab int, pivots []int32, b []float64, ldb int) {
	if m == 0 || n == 0 || !hasBuffer() {
		pureGo.Gbtrs(trans, m, n, kl, ku, ab, ldab, pivots, b, ldb)
		return
	}
	mustHoldBand(ab, n, kl, kl+ku, ldab)
	mustHold("pivots", len(pivots), 1, n, n)
	mustHold("b", len(b), m, n, ldb)
	defer leave(enter())
	C.LAPACKE_dgbtrs_work(C.BY_COLUMNS, C.char(transpose(trans)), C.int(n), C.int(kl), C.int(ku), C.int(m),
		first(ab), C.int(ldab), (*C.int)(&pivots[0]), first(b), C.int(ldb))
}

func first(x []float64) *C.double { return (*C.double)(&x[0]) }
