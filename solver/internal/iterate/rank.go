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
	// Untested is the state while no method has left the row space.
	Untested Nullity = iota
	// Unknown means that one has, and that no test has ended.
	Unknown
	// Harmless means that there is no null space, or that x has no part in it.
	Harmless
	// Singular means that x may have a part in the null space.
	Singular
)

// recoveredWithin is how close to u the probe's solution must come. The part of u along a null vector
// is a standard Gaussian number, which is smaller than this once in 250 matrices.
const recoveredWithin = 0.005

// RankTest finds out whether the matrix is singular, for a method that would then miss the least norm.
//
// The method solves for one more right-hand side, the probe A·u for a Gaussian u. If that solution
// recovers u the rank is full, and the probe is dropped. If its error levels off, A has a null space.
// The probe shares the reading of the matrix, so it costs operations but little time.
type RankTest struct {
	matrix  *system.Operator
	problem *verdict.Problem
	nullity Nullity

	// u is the solution that the probe is made from, and units the weights by which its Gaussian entries were multiplied.
	u, units, difference []float64
	// recovered is true if the probe's solution came back to u.
	recovered bool
	// distance is the probe's error. overtime counts the rounds that ran for its sake alone.
	distance float64
	overtime int
}

// NewRankTest returns a test that has not begun.
func NewRankTest(matrix *system.Operator, p *verdict.Problem) *RankTest {
	return &RankTest{matrix: matrix, problem: p}
}

// Nullity returns what is known.
func (r *RankTest) Nullity() Nullity { return r.nullity }

// Conclude records what has been learned in another way.
func (r *RankTest) Conclude(n Nullity) { r.nullity = n }

// Recovered reports whether a test has shown that no direction is even close to the null space.
func (r *RankTest) Recovered() bool { return r.recovered }

// LeaveRowSpace tells the test that a method is about to, on unknowns that it multiplies by units, which
// may be nil. A method for semidefinite matrices says so, since a positive shift then rules out a null space.
// It reports whether the least norm is at stake.
func (r *RankTest) LeaveRowSpace(semidefinite bool, units []float64) bool {
	f := r.matrix.Facts()
	if !r.problem.FromZero() || r.nullity > Unknown || f.Damp > 0 || semidefinite && f.Shift > 0 {
		return false
	}
	r.nullity, r.units = Unknown, units
	return true
}

// Probe returns the right-hand side A·u.
func (r *RankTest) Probe() ([]float64, error) {
	s := r.matrix.System()
	r.u, r.difference = s.Probe(), make([]float64, len(s.Probe()))
	image := s.ProbeImage()
	if r.units == nil {
		return image, nil
	}
	r.u = floats.MulTo(make([]float64, len(r.u)), r.u, r.units)
	return image, r.matrix.Multiply(vec.One(image), vec.One(r.u))
}

// Begin is LeaveRowSpace for a method that then carries the probe beside the other columns.
func (r *RankTest) Begin(semidefinite bool, units []float64) error {
	if !r.LeaveRowSpace(semidefinite, units) {
		return nil
	}
	probe, err := r.Probe()
	r.distance, r.overtime = math.Inf(1), 0
	r.problem.AddProbe(probe)
	return err
}

// Judge ends a test whose probe was solved by itself.
func (r *RankTest) Judge(solution []float64) {
	floats.SubTo(r.difference, solution, r.u)
	if r.nullity, r.recovered = Singular, r.measure() < recoveredWithin; r.recovered {
		r.nullity = Harmless
	}
}

// measure returns the length of the difference in the units of the probe.
func (r *RankTest) measure() float64 {
	if r.units != nil {
		floats.Div(r.difference, r.units)
	}
	return vec.Norm(r.difference)
}

// Running reports whether the problem has the probe.
func (r *RankTest) Running() bool { return r.problem.Width() > r.problem.Columns() }

// Round looks at the probe after a round of the method, and drops it once it has shown the answer.
func (r *RankTest) Round(rounds int) {
	// An error that falls by less than this in a round has levelled off.
	const progress = 0.99
	// With a residual this small, what is left of the error lies in the null space.
	const solvedProbe = 1e-12
	before, probe := r.distance, r.problem.Columns()
	r.problem.Iterate(r.difference, probe)
	floats.Sub(r.difference, r.u)
	r.problem.Pending().AddTo(r.difference, probe)
	if r.distance = r.measure(); r.problem.Solved() {
		r.overtime++
	}
	switch {
	case r.distance < recoveredWithin:
		r.nullity, r.recovered = Harmless, true
	case r.overtime >= 2 && !(r.distance < progress*before):
		r.nullity = Singular
	case r.overtime > 2+rounds/4 && r.problem.ProbeResidual() < solvedProbe:
		r.nullity = Singular
	case r.overtime > 2+rounds/4:
		r.nullity = Harmless // the error is still falling
	default:
		return
	}
	r.problem.DropProbe()
}
