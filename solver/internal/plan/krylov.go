package plan

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
)

func (p planner) krylovStage(method Method, after fault.Setback) Stage {
	st := Stage{Method: method, Name: method.String(), Reason: "no preconditioner", After: after, Memory: p.vectorBytes(), NeedsZero: true}
	if !p.onDemand() {
		st.Stored = 1
	}
	if method == GMRES {
		st.Basis = GMRESBasis(p.model)
		p.shareBases(&st, krylov.GMRESBytes(p.facts.N))
	}
	return st
}

// shareBases lets as many columns share a pass as there is room for, and adds their bases to the memory.
// A sparse product gains nothing by that.
func (p planner) shareBases(st *Stage, vectorBytes int64) {
	const mostTogether = 16
	basis := int64(st.Basis) * vectorBytes
	st.Together = 1
	if !p.sparse() {
		st.Together = int(max(1, min(mostTogether, (p.facts.Memory-st.Memory)/basis)))
	}
	st.Memory += int64(min(st.Together, p.request.Columns+1)) * basis
}

// GMRESBasis is the largest that leaves room for the vectors of many right-hand sides. It is taken a vector at a time.
func GMRESBasis(m cost.Model) int {
	const leastBasis, manyColumns = 5, 16
	f := m.System
	return int(min(int64(f.N), max(leastBasis, (f.Memory-m.VectorBytes(manyColumns))/krylov.GMRESBytes(f.N))))
}

// streamingStages returns CG with the preconditioner that the caller's Streaming names, for an on-demand matrix.
func (p planner) streamingStages(after fault.Setback) Stages {
	if p.request.Streaming == BlockStreaming && p.ranks == 1 {
		return Stages{p.schwarzStage(after)}
	}
	stages := p.pcgStages(CG)
	stages[0].After = after
	return stages
}
