package dense

import (
	"cmp"
	"math"
	"sync/atomic"
	"unsafe"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// Cholesky holds the lower triangle of a symmetric matrix, and after Decompose its factor L.
//
// It is packed as panels of rows, each as wide as its last row, which takes about half of a square.
// In float32 the diagonal blocks of L are stored inverted, so that a solve is all matrix-vector
// products, which run in float64 arithmetic.
type Cholesky struct {
	n, panel int
	double   [][]float64
	single   [][]float32
	// SmallestPivot is the least L_ii², an upper bound on the smallest eigenvalue.
	SmallestPivot float64
	// Decay is the fall of ln L_ii² from one row to the next, towards the end of the factor.
	Decay float64
}

// panelRows trades the efficiency of GEMM against the share of slower triangular work.
func panelRows(n int) int {
	if n > 4096 {
		return 256
	}
	return min(n, 128)
}

// CholeskyBytes returns the memory of a factor of order n.
func CholeskyBytes(n int, single bool) int64 {
	const bookkeeping = 160
	entries := int64(n) * int64(n+panelRows(n)) / 2
	if single {
		return 4*entries + bookkeeping
	}
	return 8*entries + bookkeeping
}

// NewCholesky returns a zero matrix of order n, or nil if the pool was stopped.
func NewCholesky(pool *parallel.Pool, n int, single bool) *Cholesky {
	f := &Cholesky{n: n, panel: panelRows(n)}
	if single {
		f.single = allocatePanels[float32](pool, f)
	} else {
		f.double = allocatePanels[float64](pool, f)
	}
	if pool.Stopped() {
		return nil
	}
	return f
}

// allocatePanels takes memory in pieces that are large enough for huge pages, and quick to clear.
func allocatePanels[T float32 | float64](pool *parallel.Pool, f *Cholesky) [][]T {
	const pieceEntries = 4 << 20
	size := func(p int) int {
		lo, hi := f.bounds(p)
		return ((hi-lo)*hi + 1) &^ 1
	}
	panels := make([][]T, parallel.Pieces(f.n, f.panel))
	for p := 0; p < len(panels) && !pool.Stopped(); {
		total, end := 0, p
		for ; end < len(panels) && total < pieceEntries; end++ {
			total += size(end)
		}
		var piece []T
		if total < 4096 {
			piece = make([]T, total) // too small to be worth aligning
		} else {
			piece = machine.Floats[T](total)
		}
		for ; p < end; p++ {
			panels[p], piece = piece[:size(p)], piece[size(p):]
		}
	}
	return panels
}

// Order returns the number of rows.
func (f *Cholesky) Order() int { return f.n }

// Panels returns the number of panels.
func (f *Cholesky) Panels() int { return len(f.double) + len(f.single) }

func (f *Cholesky) bounds(p int) (lo, hi int) { return p * f.panel, min(f.n, (p+1)*f.panel) }

// Row returns row i of a float64 matrix. It may reach past the diagonal, and what lies there is ignored.
func (f *Cholesky) Row(i int) []float64 { return rowOf(f, f.double, i) }

// Row32 is Row for a float32 matrix.
func (f *Cholesky) Row32(i int) []float32 { return rowOf(f, f.single, i) }

func rowOf[T float32 | float64](f *Cholesky, panels [][]T, i int) []T {
	lo, hi := f.bounds(i / f.panel)
	return panels[i/f.panel][(i-lo)*hi:][:hi]
}

// Words returns the memory of panel p as float64s, so that ranks can merge disjoint rows by summing.
// A pair of float32s below 2¹²⁰ reads as a finite float64, and adding zeros to it keeps their values.
func (f *Cholesky) Words(p int) []float64 {
	if f.double != nil {
		return f.double[p]
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&f.single[p][0])), len(f.single[p])/2)
}

// AddGram adds X·Xᵀ to a float64 matrix, where X has a row of cols numbers for each of its rows.
func (f *Cholesky) AddGram(pool *parallel.Pool, x []float64, ldx, cols int) {
	pool.Run(len(f.double), func(_, index int) {
		p := len(f.double) - 1 - index // the widest first
		lo, hi := f.bounds(p)
		if lo > 0 {
			pool.BLAS.Gemm(false, true, hi-lo, lo, cols, 1, x[lo*ldx:], ldx, x, ldx, 1, f.double[p], hi)
		}
		pool.BLAS.Syrk(hi-lo, cols, 1, x[lo*ldx:], ldx, f.double[p][lo:], hi)
	})
}

// Regularize adds shift to the diagonal, and then raises each diagonal entry by the fraction lambda of
// itself, so that the scale of a row does not matter. A zero entry gets that fraction of the mean.
func (f *Cholesky) Regularize(shift, lambda float64) {
	if f.single != nil {
		regularize(f, f.single, shift, lambda)
	} else {
		regularize(f, f.double, shift, lambda)
	}
}

func regularize[T float32 | float64](f *Cholesky, panels [][]T, shift, lambda float64) {
	mean := shift
	for i := range f.n {
		mean += float64(rowOf(f, panels, i)[i]) / float64(f.n)
	}
	for i := range f.n {
		entry := &rowOf(f, panels, i)[i]
		shifted := float64(*entry) + shift
		*entry = T(shifted + lambda*cmp.Or(shifted, mean, 1))
	}
}

// Decompose replaces the matrix with its factor, and reports whether that is
// positive definite. The result does not depend on the size of the pool. It means nothing if the pool was stopped.
func (f *Cholesky) Decompose(pool *parallel.Pool) bool {
	f.SmallestPivot, f.Decay = math.Inf(1), 0
	if f.single == nil {
		return eliminate(pool, f, pool.BLAS, f.double, func(block []float64, stride, first, order int) bool {
			return f.factorBlock(pool.BLAS, block, stride, first, order)
		})
	}
	wide := make([]float64, 2*f.panel*f.panel)
	ok := eliminate(pool, f, pool.BLAS.Single(), f.single, func(block []float32, stride, first, order int) bool {
		for i := range order {
			simd.Widen(wide[i*order:], block[i*stride:][:order])
		}
		ok := f.factorBlock(pool.BLAS, wide, order, first, order)
		for i := range order {
			simd.Narrow(block[i*stride:], wide[i*order:][:i+1])
		}
		return ok
	})
	for p := 0; ok && p < len(f.single) && !pool.Stopped(); p++ {
		lo, hi := f.bounds(p)
		invertBlock(pool.BLAS, f.single[p][lo:], hi, hi-lo, wide)
	}
	return ok
}

func (f *Cholesky) factorBlock(backend blas.Backend, block []float64, stride, first, order int) bool {
	if !backend.Potrf(order, block, stride) {
		return false
	}
	span := f.n / 6 // Decay compares the means of the last two spans
	for i := range order {
		pivot := block[i*stride+i] * block[i*stride+i]
		f.SmallestPivot = min(f.SmallestPivot, pivot)
		if fromEnd := f.n - first - i; fromEnd <= span {
			f.Decay -= math.Log(pivot) / float64(span*span)
		} else if fromEnd <= 2*span {
			f.Decay += math.Log(pivot) / float64(span*span)
		}
	}
	return f.SmallestPivot > 0
}

// eliminate is the left-looking factorization. The task that completes a panel also factors its
// diagonal block, so that no worker waits for that.
func eliminate[T float32 | float64](
	pool *parallel.Pool, f *Cholesky, ops blas.Level3[T], panels [][]T, factorBlock func(block []T, stride, first, order int) bool,
) bool {
	var failed atomic.Bool
	failed.Store(!factorBlock(panels[0], f.panel, 0, f.panel))
	for j := 0; j+1 < len(panels) && !failed.Load(); j++ {
		left, right := f.bounds(j)
		pool.Run(len(panels)-j-1, func(_, index int) {
			lo, hi := f.bounds(j + 1 + index)
			rows := panels[j+1+index]
			if left > 0 {
				ops.Gemm(false, true, hi-lo, right-left, left, -1, rows, hi, panels[j], right, 1, rows[left:], hi)
			}
			solveColumns(ops, hi-lo, right-left, panels[j][left:], right, rows[left:], hi)
			if index == 0 {
				ops.Syrk(hi-lo, lo, -1, rows, hi, rows[lo:], hi)
				failed.Store(!factorBlock(rows[lo:], hi, lo, hi-lo))
			}
		})
	}
	return !failed.Load()
}

// solveColumns is Trsm with a lower triangle, split so that most of the work is in the faster Gemm.
func solveColumns[T float32 | float64](ops blas.Level3[T], m, n int, l []T, ldl int, b []T, ldb int) {
	if n <= 32 {
		ops.Trsm(false, false, m, n, l, ldl, b, ldb)
		return
	}
	half := n / 2
	solveColumns(ops, m, half, l, ldl, b, ldb)
	ops.Gemm(false, true, m, n-half, half, -1, b, ldb, l[half*ldl:], ldl, 1, b[half:], ldb)
	solveColumns(ops, m, n-half, l[half*ldl+half:], ldl, b[half:], ldb)
}

func invertBlock(backend blas.Backend, block []float32, stride, order int, scratch []float64) {
	l, inverse := scratch[:order*order], scratch[order*order:][:order*order]
	clear(inverse)
	for i := range order {
		simd.Widen(l[i*order:], block[i*stride:][:order])
		inverse[i*order+i] = 1
	}
	backend.Trsm(false, true, order, order, l, order, inverse, order) // row i of L⁻¹ solves Lᵀy = e_i
	for i := range order {
		simd.Narrow(block[i*stride:], inverse[i*order:][:order])
	}
}

// Reused returns f set to zero if it has that order, and otherwise nil. f may be nil.
func (f *Cholesky) Reused(n int) *Cholesky {
	if f == nil || f.n != n {
		return nil
	}
	for p := range f.Panels() {
		clear(f.Words(p))
	}
	return f
}
