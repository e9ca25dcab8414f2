// Package track finds the first step at which an iteration's true residual meets each of a few thresholds.
//
// A true residual costs a pass over the matrix, and a block step only a small part of one. So every
// iterate is first screened through a Gaussian sketch of the system. The few that may
// meet the next threshold wait in a batch, which one matrix product then checks exactly.
package track

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
)

const (
	// sketchRows gives estimates with a deviation of 9%. The chance that
	// one exceeds its true residual by the factor margin is below 1e-7.
	sketchRows = 64
	margin     = 1.5
	batchSize  = 32
)

// System is a system with its sketch, which any number of runs can share.
type System struct {
	A *mat.Dense
	B []float64

	sketchA *mat.Dense
	sketchB []float64
}

// NewSystem sketches a·x = b.
func NewSystem(a *mat.Dense, b []float64) *System {
	raw, rng := a.RawMatrix(), rand.New(rand.NewPCG(1, 0x747261636b))
	gaussian := make([]float64, sketchRows*raw.Rows)
	for i := range gaussian {
		gaussian[i] = rng.NormFloat64() / math.Sqrt(sketchRows)
	}
	sketchA, sketchB := make([]float64, sketchRows*raw.Cols), make([]float64, sketchRows)
	dense.BLAS.Dgemm(blas.NoTrans, blas.NoTrans, sketchRows, raw.Cols, raw.Rows, 1, gaussian, raw.Rows, raw.Data, raw.Stride, 0, sketchA, raw.Cols)
	dense.Multiply(blas.NoTrans, 1, mat.NewDense(sketchRows, raw.Rows, gaussian), b, 0, sketchB)
	return &System{a, b, mat.NewDense(sketchRows, raw.Cols, sketchA), sketchB}
}

// Mark is a point in an iteration. Both numbers are +Inf for a threshold that was never met.
type Mark struct{ Step, Flops float64 }

// Run follows one iteration.
type Run struct {
	// Steps, Flops and Estimates have an entry for each step. An estimate is the sketch's relative residual.
	Steps, Flops, Estimates []float64

	system     *System
	normB      float64
	thresholds []float64
	marks      []Mark
	// The batch holds an iterate for each of waiting.
	batch, last []float64
	waiting     []Mark
}

// Start begins a run. The thresholds are relative residuals, in falling order.
func (s *System) Start(thresholds ...float64) *Run {
	_, n := s.A.Dims()
	return &Run{system: s, normB: dense.Norm(s.B), thresholds: thresholds, last: make([]float64, n)}
}

// Observe has the form of solver.Tuning.Observe. It returns false once the last threshold is known to be met.
func (r *Run) Observe(step int, flops float64, x []float64) bool {
	estimate := dense.Norm(dense.Residual(r.system.sketchA, x, r.system.sketchB)) / r.normB
	r.Steps, r.Flops, r.Estimates = append(r.Steps, float64(step)), append(r.Flops, flops), append(r.Estimates, estimate)
	copy(r.last, x)
	if next := len(r.marks); next < len(r.thresholds) && estimate <= margin*r.thresholds[next] {
		r.batch, r.waiting = append(r.batch, x...), append(r.waiting, Mark{float64(step), flops})
		if len(r.waiting) == batchSize || estimate < r.thresholds[next]/margin {
			r.check()
		}
	}
	return len(r.marks) < len(r.thresholds)
}

func (r *Run) check() {
	raw, count := r.system.A.RawMatrix(), len(r.waiting)
	if count == 0 {
		return
	}
	products := make([]float64, count*raw.Rows)
	dense.BLAS.Dgemm(blas.NoTrans, blas.Trans, count, raw.Rows, raw.Cols, 1, r.batch, raw.Cols, raw.Data, raw.Stride, 0, products, raw.Rows)
	for i, mark := range r.waiting {
		residual := floats.Distance(products[i*raw.Rows:(i+1)*raw.Rows], r.system.B, 2) / r.normB
		for len(r.marks) < len(r.thresholds) && residual <= r.thresholds[len(r.marks)] {
			r.marks = append(r.marks, mark)
		}
	}
	r.batch, r.waiting = r.batch[:0], r.waiting[:0]
}

// Reached returns the first step whose true residual met threshold number i.
func (r *Run) Reached(i int) Mark {
	r.check()
	if i < len(r.marks) {
		return r.marks[i]
	}
	return Mark{math.Inf(1), math.Inf(1)}
}

// Final returns the true relative residual of the last iterate.
func (r *Run) Final() float64 {
	return dense.Norm(dense.Residual(r.system.A, r.last, r.system.B)) / r.normB
}

// Rebound returns the largest factor by which the estimate rose above its least earlier value.
func (r *Run) Rebound() float64 {
	least, worst := 1.0, 1.0
	for _, estimate := range r.Estimates {
		least = min(least, estimate)
		worst = max(worst, estimate/least)
	}
	return worst
}
