package dense

import (
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// sharedEntries is the size of a panel from which a second core repays the handshake.
const sharedEntries = 48 << 10

// Substitution solves with Cholesky factors. It belongs to one solve, and does not allocate after its first use.
type Substitution struct {
	pool    *parallel.Pool
	scratch parallel.Scratch
	// The tasks are bound once, and find their arguments in the fields below.
	vectorsTask, forwardTask, backwardTask func(worker, index int)

	factor          *Cholesky
	x               []float64
	ldx, k, p, part int
}

// NewSubstitution returns a Substitution that runs on the pool.
func NewSubstitution(pool *parallel.Pool) *Substitution {
	s := &Substitution{pool: pool, scratch: pool.NewScratch()}
	for worker := range s.scratch {
		s.scratch.Get(worker, 256)
	}
	s.vectorsTask = func(worker, index int) {
		lo, hi := parallel.Share(s.k, s.part, index)
		s.solveAlone(worker, s.x[lo*s.ldx:], hi-lo)
	}
	s.forwardTask = func(worker, index int) { s.forward(worker, s.x, s.k, s.p, index, s.part) }
	s.backwardTask = func(worker, index int) { s.backward(worker, s.x, s.k, s.p, index, s.part) }
	return s
}

// Solve replaces each of the k vectors of x with (L·Lᵀ)⁻¹x.
func (s *Substitution) Solve(f *Cholesky, x []float64, ldx, k int) {
	s.factor, s.x, s.ldx, s.k = f, x, ldx, k
	switch {
	case f.n*f.n*k < 8*sharedEntries || s.pool.Size() == 1:
		s.solveAlone(0, x, k)
	case k >= s.pool.Size():
		s.part = s.pool.Size()
		s.pool.Run(s.part, s.vectorsTask)
	default:
		s.solveTogether()
	}
	s.factor = nil
}

func (s *Substitution) solveAlone(worker int, x []float64, k int) {
	for p := range s.factor.Panels() {
		s.forward(worker, x, k, p, 0, 1)
		s.diagonal(worker, x, k, p, false)
	}
	for p := s.factor.Panels() - 1; p >= 0; p-- {
		s.diagonal(worker, x, k, p, true)
		s.backward(worker, x, k, p, 0, 1)
	}
}

func (s *Substitution) solveTogether() {
	share := func(p int, task func(worker, index int)) {
		lo, hi := s.factor.bounds(p)
		s.p, s.part = p, max(1, min(s.pool.Size(), 2*lo*(hi-lo)/sharedEntries, 8))
		s.pool.Run(s.part, task)
	}
	for p := range s.factor.Panels() {
		share(p, s.forwardTask)
		s.diagonal(0, s.x, s.k, p, false)
	}
	for p := s.factor.Panels() - 1; p >= 0; p-- {
		s.diagonal(0, s.x, s.k, p, true)
		share(p, s.backwardTask)
	}
}

// forward takes the solved entries out of one part of the rows of panel p.
func (s *Substitution) forward(worker int, x []float64, k, p, part, parts int) {
	lo, hi := s.factor.bounds(p)
	first, last := parallel.Share(hi-lo, parts, part)
	if lo == 0 || first == last {
		return
	}
	rows := last - first
	sums := s.scratch.Get(worker, rows*k)
	if s.factor.single != nil {
		simd.MulRows32(sums, rows, s.factor.single[p][first*hi:], hi, rows, lo, x, s.ldx, k)
	} else {
		MulRows(s.pool.BLAS, sums, rows, s.factor.double[p][first*hi:], hi, rows, lo, x, s.ldx, k, 0)
	}
	for j := range k {
		out := x[j*s.ldx+lo+first:]
		for i, sum := range sums[j*rows:][:rows] {
			out[i] -= sum
		}
	}
}

// backward takes the solved entries of panel p out of one part of the entries before them.
func (s *Substitution) backward(worker int, x []float64, k, p, part, parts int) {
	lo, hi := s.factor.bounds(p)
	first, last := parallel.Share(lo, parts, part)
	if first == last {
		return
	}
	if s.factor.single == nil {
		AddRows(s.pool.BLAS, x[first:], s.ldx, s.factor.double[p][first:], hi, hi-lo, last-first, x[lo:], s.ldx, k, -1)
		return
	}
	negated := s.scratch.Get(worker, hi-lo)
	for j := range k {
		for i := range negated {
			negated[i] = -x[j*s.ldx+lo+i]
		}
		simd.AddRows32(x[j*s.ldx+first:], s.factor.single[p][first:], hi, hi-lo, last-first, negated)
	}
}

// diagonal solves with the diagonal block of panel p, or with its transpose.
func (s *Substitution) diagonal(worker int, x []float64, k, p int, trans bool) {
	lo, hi := s.factor.bounds(p)
	order := hi - lo
	if s.factor.single == nil {
		s.pool.BLAS.Trsm(false, trans, k, order, s.factor.double[p][lo:], hi, x[lo:], s.ldx)
		return
	}
	inverse, before := s.factor.single[p][lo:], s.scratch.Get(worker, order)
	for j := range k {
		out := x[j*s.ldx+lo:][:order]
		copy(before, out)
		if trans {
			clear(out)
			simd.AddRows32(out, inverse, hi, order, order, before)
		} else {
			simd.MulRows32(out, order, inverse, hi, order, order, before, order, 1)
		}
	}
}
