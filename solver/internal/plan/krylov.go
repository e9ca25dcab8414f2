package plan

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

func (p planner) krylovStage(method Method, after fault.Setback) Stage {
	if way := p.request.Streaming; method == CG && p.onDemand() && (way == NystromStreaming || way == BlockStreaming) {
		return p.streamingStage(after)
	}
	st := Stage{Method: method, Name: method.String(), Reason: "no preconditioner", After: after, Memory: p.vectorBytes(), NeedsZero: true}
	if !p.onDemand() {
		st.Stored = 1
	}
	if method == GMRES {
		st.Basis = GMRESBasis(p.model)
		st.Memory += int64(st.Basis) * krylov.GMRESBytes(p.facts.N)
	}
	return st
}

// GMRESBasis is the largest that leaves room for the vectors of many right-hand sides. It is taken a vector at a time.
func GMRESBasis(m cost.Model) int {
	const leastBasis, manyColumns = 5, 16
	f := m.System
	return int(min(int64(f.N), max(leastBasis, (f.Memory-m.VectorBytes(manyColumns))/krylov.GMRESBytes(f.N))))
}

// Stream describes preconditioned CG on an on-demand matrix that is not stored.
type Stream struct {
	// BlockRows is set for transformed blocks, and otherwise MaxRank for a Nyström factor.
	BlockRows, MaxRank int
	// Needed is the most that the preconditioner takes of Room. What is left keeps tiles.
	Needed, Room int64
	PassCycles   float64
}

// streamingStage gives the memory first to a preconditioner, since a pass costs the evaluation of a triangle.
func (p planner) streamingStage(after fault.Setback) Stage {
	n, h := p.facts.N, p.model.Hardware
	s := &Stream{Room: p.facts.Memory - p.vectorBytes() - int64(h.Threads)<<20, PassCycles: p.product()}
	triangle := source.TriangleBytes(n, p.ranks)
	var reason string
	if p.request.Streaming == BlockStreaming && p.ranks == 1 {
		s.BlockRows, s.Needed = precond.SchwarzSize(n, s.Room)
		reason = fmt.Sprintf("preconditioned by transformed blocks of %d rows", s.BlockRows)
	} else {
		s.MaxRank = precond.NystromRank(p.model, s.Room)
		if spare := s.Room - triangle/19*20; spare >= precond.NystromBytes(p.model, n/16) { // every tile is kept
			s.MaxRank, s.PassCycles = precond.NystromRank(p.model, spare), h.Stream(p.facts.Entries/2, false, 4*p.request.Columns)
		}
		s.Needed, reason = precond.NystromBytes(p.model, s.MaxRank), fmt.Sprintf("preconditioned by a Nyström factor of rank up to %d", s.MaxRank)
	}
	return Stage{
		Method: CG, Name: "streaming", Reason: Sentence("the matrix is evaluated on demand", reason), After: after, Stream: s,
		Memory: p.facts.Memory - s.Room + max(s.Needed, min(s.Room, s.Needed+triangle/19*20)),
		Stored: max(0, min(1, float64(s.Room-s.Needed)/float64(triangle))), Cycles: 100 * p.product(),
	}
}
