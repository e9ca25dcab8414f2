package peer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// BestNystrom returns the fastest run of Nystrom over the ranks, and does not charge it for the others.
// Each run is limited to the best time so far. If none finishes, it returns the one that came closest.
func BestNystrom(p Problem, ranks []int) (Answer, error) {
	var best Answer
	for i, rank := range ranks {
		answer, err := Nystrom(p, rank)
		if err != nil {
			return Answer{}, err
		}
		if i == 0 || answer.beats(best) {
			best = answer
		}
		if !answer.HitLimit {
			p.Limit = min(p.Limit, answer.Elapsed)
		}
	}
	best.Note += fmt.Sprintf(", best of %d ranks", len(ranks))
	return best, nil
}

func (a Answer) beats(b Answer) bool {
	switch {
	case a.HitLimit != b.HitLimit:
		return b.HitLimit
	case a.HitLimit:
		return a.lastResidual() < b.lastResidual()
	}
	return a.Elapsed < b.Elapsed
}

func (a Answer) lastResidual() float64 {
	if len(a.Residuals) == 0 {
		return math.Inf(1)
	}
	return a.Residuals[len(a.Residuals)-1]
}

// Nystrom is CG with the preconditioner FᵀF + μI, where μ is the ridge and F is a
// randomly pivoted partial Cholesky factor of A − μI, with at most rank rows.
func Nystrom(p Problem, rank int) (Answer, error) {
	n := len(p.B)
	rank = min(rank, n)
	if err := Room(8 * int64(n+rank) * int64(n+rank)); err != nil {
		return Answer{}, err
	}
	w := startWatch(p.Limit)
	f := newPartialFactor(p, rank)
	for f.rank < rank && !w.expired() {
		if !f.extend(min(proposals, rank-f.rank)) {
			break
		}
	}
	precondition := func(z, r []float64) { copy(z, r) }
	if k := f.rank; k > 0 && !w.answer.HitLimit {
		mu := p.Ridge + f.negligible
		core, small := make([]float64, k*k), make([]float64, k)
		dense.BLAS.Dsyrk(blas.Upper, blas.NoTrans, k, n, 1, f.rows, n, 0, core, k)
		for i := range k {
			core[i*k+i] += mu
		}
		if err := dense.Cholesky(k, core, k); err != nil {
			return Answer{}, err
		}
		// By Woodbury's identity, μ·(FᵀF + μI)⁻¹ = I − Fᵀ(FFᵀ + μI)⁻¹F. CG ignores the factor μ.
		precondition = func(z, r []float64) {
			dense.BLAS.Dgemv(blas.NoTrans, k, n, 1, f.rows, n, r, 1, 0, small, 1)
			dense.CholeskySolve(k, core, k, small)
			copy(z, r)
			dense.BLAS.Dgemv(blas.Trans, k, n, -1, f.rows, n, small, 1, 1, z, 1)
		}
	}
	x, steps := conjugateGradients(p, w, precondition)
	return w.stop(x, fmt.Sprintf("rank %d, %d steps", f.rank, steps)), nil
}

// proposals is the number of pivots drawn at once: enough for dgemm to run at full speed.
const proposals = 192

// partialFactor is a Cholesky factor of K = A − Ridge·I that grows by blocks of rows.
type partialFactor struct {
	Problem
	rng  *rand.Rand
	rows []float64
	rank int
	// remainder is the diagonal of K − FᵀF. An entry below negligible is rounding error.
	remainder  []float64
	negligible float64
}

func newPartialFactor(p Problem, capacity int) *partialFactor {
	n := len(p.B)
	f := &partialFactor{
		Problem: p, rng: rand.New(rand.NewPCG(p.Seed, 0x6e79)),
		rows: machine.Floats[float64](capacity * n), remainder: make([]float64, n),
	}
	for i := range f.remainder {
		f.remainder[i] = max(p.A.At(i, i)-p.Ridge, 0)
	}
	f.negligible = 1e-11 * (floats.Max(f.remainder) + p.Ridge)
	return f
}

// extend draws count pivots in proportion to the remainder, and adds a row for each that it accepts.
// It returns false if none was left to accept.
func (f *partialFactor) extend(count int) bool {
	n := len(f.remainder)
	cumulative := floats.CumSum(make([]float64, n), f.remainder)
	drawn := make([]int, count)
	for i := range drawn {
		drawn[i] = sort.SearchFloat64s(cumulative, f.rng.Float64()*cumulative[n-1])
	}
	pivots, triangle := f.accept(drawn)
	k := len(pivots)
	if k == 0 {
		return false
	}
	added := f.rows[f.rank*n : (f.rank+k)*n]
	for i, pivot := range pivots {
		copy(added[i*n:], f.A.RawRowView(pivot))
		added[i*n+pivot] -= f.Ridge
	}
	if f.rank > 0 {
		dense.BLAS.Dgemm(blas.Trans, blas.NoTrans, k, n, f.rank, -1, f.columns(pivots), k, f.rows, n, 1, added, n)
	}
	dense.BLAS.Dtrsm(blas.Left, blas.Upper, blas.Trans, blas.NonUnit, k, n, 1, triangle, k, added, n)
	for i := range k {
		for j, v := range added[i*n : (i+1)*n] {
			f.remainder[j] -= v * v
		}
	}
	for j, v := range f.remainder {
		if v < f.negligible {
			f.remainder[j] = 0
		}
	}
	f.rank += k
	return true
}

// accept thins the drawn pivots by rejection, so that they are distributed as if they had been drawn
// one at a time. It returns them with the upper Cholesky factor of their block of K − FᵀF.
func (f *partialFactor) accept(drawn []int) (pivots []int, triangle []float64) {
	count := len(drawn)
	block := make([]float64, count*count)
	for i, p := range drawn {
		for j, q := range drawn {
			block[i*count+j] = f.A.At(p, q)
			if p == q {
				block[i*count+j] -= f.Ridge
			}
		}
	}
	if f.rank > 0 {
		dense.BLAS.Dsyrk(blas.Upper, blas.Trans, count, f.rank, -1, f.columns(drawn), count, 1, block, count)
	}
	var kept []int
	for i, p := range drawn {
		row := block[i*count : (i+1)*count]
		if row[i] <= max(f.negligible, f.rng.Float64()*f.remainder[p]) {
			continue
		}
		kept, pivots = append(kept, i), append(pivots, p)
		floats.Scale(1/math.Sqrt(row[i]), row[i:])
		for j := i + 1; j < count; j++ {
			floats.AddScaled(block[j*count+j:(j+1)*count], -row[j], row[j:])
		}
	}
	for _, i := range kept {
		for _, j := range kept {
			triangle = append(triangle, block[i*count+j])
		}
	}
	return pivots, triangle
}

// columns gathers the given columns of F.
func (f *partialFactor) columns(which []int) []float64 {
	n := len(f.remainder)
	gathered := make([]float64, 0, f.rank*len(which))
	for i := range f.rank {
		for _, j := range which {
			gathered = append(gathered, f.rows[i*n+j])
		}
	}
	return gathered
}
