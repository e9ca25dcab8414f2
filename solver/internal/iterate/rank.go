package iterate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// Nullity is what is known about the null space of the matrix.
type Nullity int

const (
	// Untested is the state before a test has ended.
	Untested Nullity = iota
	// Harmless means that there is no null space, or that x has no part in it.
	Harmless
	// Singular means that x may have a part in the null space.
	Singular
)

// RecoveredWithin is how close to u the probe's solution must come. The part of u along a null vector
// is a standard Gaussian number, which is smaller than this once in 250 matrices.
const RecoveredWithin = 0.005

// RankTest finds out whether the matrix is singular, for a method that would then miss the least norm.
//
// The method solves for one more right-hand side, the probe A·u for a Gaussian u. If that solution
// recovers u the rank is full, and the probe is dropped. If its error levels off, A has a null space.
// The probe shares the reading of the matrix, so it costs operations but little time.
type RankTest struct {
	system  *system.System
	problem *verdict.Problem
	nullity Nullity

	difference []float64
	// distance is the probe's error. overtime counts the rounds that ran for its sake alone.
	distance float64
	overtime int
}

// NewRankTest returns a test that has not begun.
func NewRankTest(s *system.System, p *verdict.Problem) *RankTest {
	return &RankTest{system: s, problem: p}
}

// Nullity returns what is known.
func (r *RankTest) Nullity() Nullity { return r.nullity }

// Conclude records what has been learned in another way.
func (r *RankTest) Conclude(n Nullity) { r.nullity = n }

// Begin adds the probe to the problem, if the least norm is at stake. A method for semidefinite
// matrices says so, since a positive shift then rules out a null space.
func (r *RankTest) Begin(semidefinite bool) {
	f := r.system.Facts()
	if !r.problem.FromZero() || r.nullity != Untested || f.Damp > 0 || semidefinite && f.Shift > 0 {
		return
	}
	r.difference, r.distance, r.overtime = make([]float64, f.N), math.Inf(1), 0
	r.problem.AddProbe(r.system.ProbeImage())
}

// Running reports whether the problem has the probe.
func (r *RankTest) Running() bool { return r.problem.Width() > r.problem.Columns() }

// Round looks at the probe after a round of the method, and drops it once it has shown the answer.
func (r *RankTest) Round(rounds int) {
	// An error that falls by less than this in a round has levelled off.
	const progress = 0.99
	before, probe := r.distance, r.problem.Columns()
	r.problem.Iterate(r.difference, probe)
	floats.Sub(r.difference, r.system.Probe())
	r.problem.Pending().AddTo(r.difference, probe)
	if r.distance = vec.Norm(r.difference); r.problem.Solved() {
		r.overtime++
	}
	switch {
	case r.distance < RecoveredWithin:
		r.nullity = Harmless
	case r.overtime >= 2 && !(r.distance < progress*before):
		r.nullity = Singular
	case r.overtime > 2+rounds/4:
		r.nullity = Harmless // the error is still falling
	default:
		return
	}
	r.problem.DropProbe()
}
