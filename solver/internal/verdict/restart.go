package verdict

import (
	"math"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// These move x between methods. None can make a column solved that a check has not passed.

// NextMethod undoes what the last method asked of the checks.
func (p *Problem) NextMethod() { p.wantGradient, p.width = false, p.k }

// RestartFromZero sets x to zero, and checks it.
func (p *Problem) RestartFromZero() error {
	clear(p.x.Data)
	return p.Check()
}

// RestartFromBest sets x to the best so far, and checks it.
func (p *Problem) RestartFromBest() error { return p.RestartFrom(p.best) }

// RestartFrom sets x, and checks it.
func (p *Problem) RestartFrom(x vec.Set) error {
	copy(p.x.Data, x.Data)
	return p.Check()
}

// Compensate makes checks use compensated sums, and judges the best x again by them.
func (p *Problem) Compensate() error {
	p.compensated, p.wantGradient = true, true
	p.ForgetBest()
	return p.RestartFromBest()
}

// ForgetBest opens every column again, so that the next x that is checked becomes the best.
func (p *Problem) ForgetBest() {
	for j := range p.scores {
		p.scores[j] = Score{Measure: math.Inf(1), Residual: 1, objective: math.Inf(1)}
	}
}

// Doubt opens the columns that the last check solved with anything but a measure of zero. They stay
// acceptable, but no check solves them until a method has made a correction.
func (p *Problem) Doubt() {
	p.unconfirmed = true
	for j, s := range p.scores {
		if s.Solved && s.Measure > 0 {
			p.scores[j].Solved, p.scores[j].Acceptable = false, true
		}
	}
}

// RefuteBy opens the least-squares columns for which a fork has seen a clearly shorter residual, and
// reports whether there was one.
func (p *Problem) RefuteBy(fork *Problem) (refuted bool) {
	for j, objective := range fork.leastObjective {
		if p.leastObjective[j] = min(p.leastObjective[j], objective); p.refutes(objective, &p.scores[j]) {
			p.scores[j].Solved, p.scores[j].Acceptable, refuted = false, false, true
		}
	}
	return refuted
}

// Record is a copy of the best x with its verdicts.
type Record struct {
	best   vec.Set
	scores []Score
}

// Record returns what Restore takes.
func (p *Problem) Record() Record { return Record{p.best.Clone(), slices.Clone(p.scores)} }

// Restore goes back to an earlier best x of this problem.
func (p *Problem) Restore(r Record) { p.best, p.scores = r.best, r.scores }

// AdoptLeastSquares takes column j of a fork's best x, as the answer to a system that has no solution.
func (p *Problem) AdoptLeastSquares(fork *Problem, j int) {
	found := fork.scores[j]
	p.scores[j] = Score{Measure: found.ResidualMeasure, Criterion: found.residualCriterion(), Residual: found.Residual, Normal: found.Normal}
	copy(p.best.At(j), fork.best.At(j))
}

// AdoptUnchecked takes the open columns of x as the best, if a method's estimate of their measure says
// that they are. They stay unsolved. It reports whether it took any.
func (p *Problem) AdoptUnchecked(estimate float64) (adopted bool) {
	worst := 0.0
	for _, s := range p.scores {
		worst = max(worst, s.Measure)
	}
	for j := range p.k {
		if x := p.x.At(j); p.Open(j) && estimate < worst && vec.Finite(vec.Norm(x)) {
			copy(p.best.At(j), x)
			adopted = true
		}
	}
	return adopted
}

// Resume takes up the x of a checkpoint, which is then unchecked.
func (p *Problem) Resume(x []float64, fromZero bool) {
	copy(p.x.Data, x)
	p.fromZero = fromZero
}

// Resumable returns the x for a checkpoint. Open columns are those of the iterate, with the pending
// correction, if latest is true and they are finite. All others are the best.
func (p *Problem) Resumable(latest bool) []float64 {
	x := p.x.First(p.k).Clone()
	for j := range p.k {
		if p.pending != nil {
			p.pending.AddTo(x.At(j), j)
		}
		if !p.Open(j) || !latest || !vec.Finite(vec.Norm(x.At(j))) {
			copy(x.At(j), p.best.At(j))
		}
	}
	return x.Data
}

// RightHandSides returns copies of the scaled columns of b and of their scales, which together identify them exactly.
func (p *Problem) RightHandSides() (scaled, units []float64) {
	return slices.Clone(p.b.First(p.k).Data), slices.Clone(p.units)
}
