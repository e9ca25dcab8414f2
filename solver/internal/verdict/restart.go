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

// AtBest reports whether x is the best so far, and has been checked.
func (p *Problem) AtBest() bool { return p.checked && slices.Equal(p.x.First(p.k).Data, p.best.Data) }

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

// Doubt opens the columns that a check has solved with anything but a measure of zero. They stay
// acceptable, but no check solves them until a method has made a correction.
func (p *Problem) Doubt() {
	p.unconfirmed = true
	for j, s := range p.scores {
		if p.doubts(s) {
			p.scores[j].Solved, p.scores[j].Acceptable = false, true
		}
	}
}

// DoubtGradients keeps all later checks from solving a column by its gradient, which can be small far from the answer.
func (p *Problem) DoubtGradients() { p.gradientsDoubted = true }

func (p *Problem) doubts(s Score) bool {
	return s.Solved && s.Measure > 0 && (p.unconfirmed || p.gradientsDoubted && s.ByGradient())
}

// Aim changes the goal, and judges the best x again.
func (p *Problem) Aim(goal Goal) error {
	p.goal, p.pending = goal, nil
	p.NextMethod()
	p.ForgetBest()
	return p.RestartFromBest()
}

// Note takes a method's estimate of the measure of x with the pending correction. Since its later steps can
// be far worse, it keeps that x whenever the estimate has clearly fallen.
func (p *Problem) Note(estimate float64) {
	const clearFall = 0.25
	if p.pending == nil || !(estimate < clearFall*p.notedEstimate) {
		return
	}
	if p.noted.Data == nil {
		p.noted = vec.NewSet(p.k, p.x.Length)
	}
	copy(p.noted.Data, p.x.Data)
	for j := range p.k {
		p.pending.AddTo(p.noted.At(j), j)
	}
	p.notedEstimate = estimate
}

// CheckNoted checks the x that Note has kept, if that promises to be better than the best.
func (p *Problem) CheckNoted() error {
	worst := p.LargestMeasure()
	if p.Solved() || !(p.notedEstimate < worst/2) {
		return nil
	}
	p.pending, p.notedEstimate = nil, math.Inf(1)
	return p.RestartFrom(p.noted)
}

// RefuteBy opens the least-squares columns for which a fork has seen a clearly shorter residual, and
// reports whether there was one.
func (p *Problem) RefuteBy(fork *Problem) (refuted bool) {
	for j, objective := range fork.leastObjective {
		p.leastObjective[j] = min(p.leastObjective[j], objective)
		if p.refutes(objective, &p.scores[j]) {
			p.scores[j].Solved, p.scores[j].Acceptable, refuted = false, false, true
		}
	}
	return refuted
}

// Record is a copy of the best x with its verdicts.
type Record struct {
	best   vec.Set
	scores []Score
	goal   Goal
}

// Record returns what Restore takes.
func (p *Problem) Record() Record { return Record{p.best.Clone(), slices.Clone(p.scores), p.goal} }

// Restore goes back to an earlier best x of this problem.
func (p *Problem) Restore(r Record) { p.best, p.scores, p.goal = r.best, r.scores, r.goal }

// AdoptLeastSquares takes column j of a fork's best x, as the answer to a system that has no solution.
func (p *Problem) AdoptLeastSquares(fork *Problem, j int) {
	found := fork.scores[j]
	p.scores[j] = Score{Measure: found.ResidualMeasure, Criterion: found.residualCriterion(), Residual: found.Residual, Normal: found.Normal}
	copy(p.best.At(j), fork.best.At(j))
}

// AdoptUnchecked takes the open columns of x as the best, if a method's estimate of their measure says
// that they are. They stay unsolved. It reports whether it took any.
func (p *Problem) AdoptUnchecked(estimate float64) (adopted bool) {
	worst := p.LargestMeasure()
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
	p.fromZero, p.checked = fromZero, false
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
