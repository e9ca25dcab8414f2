package dense

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

const reflectorPanel = 64

// qr is the Householder factorization of a matrix with at least as many rows as columns.
// Each panel of reflectors is I − V·T·Vᵀ, with V written out in the place of the matrix.
type qr struct {
	rows, cols int
	v, r       []float64
	t          [][]float64
}

// newQR factors a in place. If order is not nil the columns are pivoted, in one LAPACK call that cannot be stopped.
func newQR(pool *parallel.Pool, a []float64, rows, cols int, order []int) *qr {
	const band = 256
	f := &qr{rows: rows, cols: cols, v: a, r: make([]float64, cols*cols)}
	tau, scratch := make([]float64, cols), pool.NewScratch()
	if order != nil {
		pool.BLAS.Geqrf(rows, cols, a, cols, tau, order)
	}
	for lo := 0; lo < cols && !pool.Stopped(); lo += reflectorPanel {
		hi := min(cols, lo+reflectorPanel)
		width, v := hi-lo, a[lo*cols+lo:]
		if order == nil {
			pool.BLAS.Geqrf(rows-lo, width, v, cols, tau[lo:hi], nil)
		}
		f.moveTriangle(lo, hi)
		t := reflectorTriangle(pool.BLAS, v, cols, rows-lo, tau[lo:hi])
		f.t = append(f.t, t)
		if order == nil {
			pool.Run(parallel.Pieces(cols-hi, band), func(worker, index int) {
				from := hi + index*band
				count, rest := min(band, cols-from), a[lo*cols+from:]
				w := scratch.Get(worker, 2*width*band)
				tw := w[width*band:]
				pool.BLAS.Gemm(true, false, width, count, rows-lo, 1, v, cols, rest, cols, 0, w, band)
				pool.BLAS.Gemm(true, false, width, count, width, 1, t, width, w, band, 0, tw, band)
				pool.BLAS.Gemm(false, false, rows-lo, count, width, -1, v, cols, tw, band, 1, rest, cols)
			})
		}
		for i := lo; i < hi; i++ {
			copy(f.r[i*cols:][hi:cols], a[i*cols:][hi:cols])
		}
	}
	return f
}

// moveTriangle moves a diagonal block of R out, and writes the ones and zeros of V in its place.
func (f *qr) moveTriangle(lo, hi int) {
	for i := lo; i < hi; i++ {
		row := f.v[i*f.cols:][i:hi]
		copy(f.r[i*f.cols+i:], row)
		clear(row)
		row[0] = 1
	}
}

// reflectorTriangle returns the T for which the product of the reflectors is I − V·T·Vᵀ.
func reflectorTriangle(backend blas.Backend, v []float64, ldv, rows int, tau []float64) []float64 {
	width := len(tau)
	gram, t := make([]float64, width*width), make([]float64, width*width)
	backend.Gemm(true, false, width, width, rows, 1, v, ldv, v, ldv, 0, gram, width)
	for j := range width {
		t[j*width+j] = tau[j]
		for i := range j {
			t[i*width+j] = -tau[j] * floats.Dot(t[i*width:][i:j], gram[j*width:][i:j])
		}
	}
	return t
}

// apply replaces x, which has an entry for each row, with Q·x or Qᵀ·x.
func (f *qr) apply(backend blas.Backend, x []float64, trans bool) {
	w, tw := make([]float64, reflectorPanel), make([]float64, reflectorPanel)
	for p := range f.t {
		if !trans {
			p = len(f.t) - 1 - p
		}
		lo := p * reflectorPanel
		width, v := min(reflectorPanel, f.cols-lo), f.v[lo*f.cols+lo:]
		backend.Gemv(true, f.rows-lo, width, 1, v, f.cols, x[lo:], 0, w)
		backend.Gemv(trans, width, width, 1, f.t[p], width, w, 0, tw)
		backend.Gemv(false, f.rows-lo, width, -1, v, f.cols, tw, 1, x[lo:])
	}
}

// solveR replaces the first cols entries of x with R⁻¹x or R⁻ᵀx.
func (f *qr) solveR(backend blas.Backend, x []float64, trans bool) {
	backend.Trsm(true, trans, 1, f.cols, f.r, f.cols, x, f.cols)
}
