package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// autoStages returns the cheapest method by the cost model, followed by those that can rescue it.
func (p *planner) autoStages() []*stage {
	semidefinite := p.damp == 0 && p.notSemidefinite() == nil
	direct := p.directStage()
	possible := p.ranks == 1 && direct.Memory <= p.memory
	chosen := func(why string) []*stage {
		direct.Reason = why
		return []*stage{direct}
	}
	// Below about a fifteenth of a second nothing is worth the risk of an iteration, or the time to plan one.
	const negligible = 2e8
	if possible && direct.cycles < negligible {
		return chosen("the system is small")
	}
	stages, margin := p.iterativeStages(semidefinite)
	if fitting := p.fitting(stages); len(fitting) > 0 {
		stages = fitting
	}
	first := stages[0]
	switch {
	case !possible:
		if p.ranks == 1 {
			first.Reason = sentence("a direct factorization does not fit in memory", first.Reason)
		}
		return append(stages, p.lastResort(semidefinite, stages)...)
	case direct.cycles > margin*first.cycles:
		first.Reason = sentence("expected to be faster than a direct factorization", first.Reason)
	case p.hasTimeFor(direct.cycles) || first.Memory > p.memory:
		return chosen("expected to be faster than iterating")
	default:
		first.Reason = sentence("a direct factorization would miss the deadline", first.Reason)
	}
	// A later stage stays only if it too is expected to beat the factorization.
	kept := stages[:1]
	for _, st := range stages[1:] {
		if st.cycles*margin < direct.cycles {
			kept = append(kept, st)
		}
	}
	direct.Reason, direct.after = "a direct factorization finishes sooner", stalled|tooSlow|tooCoarse|indefinite
	return append(kept, direct)
}

// iterativeStages returns the iteration that suits the system, and the factor by which it must be
// expected to beat Direct. That is larger where the number of sweeps is harder to foresee.
func (p *planner) iterativeStages(semidefinite bool) (stages []*stage, margin float64) {
	// Blocks of a sparse matrix gain little over a Krylov method, except that they ignore its scaling.
	if p.sparse != nil && (semidefinite && p.diagonalSpread() <= unevenSpread || !semidefinite && p.rowSpread() <= unevenSpread) {
		first := p.krylovStage(LSQR, 0)
		if semidefinite {
			first = p.krylovStage(CG, 0)
		}
		first.cycles = 20 * math.Sqrt(float64(p.n)) * p.productCycles(p.k)
		return []*stage{first}, 1
	}
	if semidefinite {
		return p.coordinateStages(), 1.5
	}
	if p.onDemand != nil && p.damp > 0 && p.ranks > 1 {
		return []*stage{p.krylovStage(LSQR, 0)}, 1
	}
	return p.kaczmarzStages(), 2
}

// lastResort returns what follows the iteration when Direct cannot. These need next to no memory.
func (p *planner) lastResort(semidefinite bool, stages []*stage) []*stage {
	switch last := stages[len(stages)-1]; {
	case last.Method == LSQR:
		return nil
	case p.onDemand != nil && semidefinite:
		return []*stage{p.krylovStage(CG, 0)}
	case semidefinite && p.sparse == nil:
		return []*stage{p.krylovStage(CG, 0), p.krylovStage(GMRES, indefinite)}
	case semidefinite:
		return []*stage{p.krylovStage(LSQR, indefinite)}
	}
	return []*stage{p.krylovStage(LSQR, stalled)}
}

// rowSpread is the ratio of the longest row of a sparse matrix to the shortest that is not zero.
func (s *system) rowSpread() float64 {
	least, most := math.Inf(1), 0.0
	for i := range s.m {
		if length := floats.Norm(s.sparse.Value[s.sparse.RowStart[i]:s.sparse.RowStart[i+1]], 2); length > 0 {
			least, most = min(least, length), max(most, length)
		}
	}
	return most / least
}
