package solver

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// build does the set-up of a stage. The method means nothing beside an error.
func (s *stages) build(matrix *system.Operator, st *plan.Stage) (iterate.Method, error) {
	switch {
	case st.Stream != nil:
		return s.buildStreaming(matrix, st.Stream)
	case st.Method == plan.CG:
		return krylov.CG{Negated: st.Negated}, nil
	case st.Method == plan.GMRES:
		return krylov.GMRES{Basis: st.Basis, GivesWay: st.GivesWay}, nil
	case st.Method == plan.LSQR:
		return krylov.LSQR{}, nil
	case st.Band != nil:
		return direct.NewBand(matrix, st.Band)
	case st.Method == plan.Direct:
		return direct.New(matrix)
	}
	return block.New(matrix, st.Block, &s.reusable.transformed)
}

// streaming is preconditioned CG on a matrix of which a part is kept.
type streaming struct {
	cg   krylov.CG
	kept source.Matrix
}

func (s streaming) Solve(t *iterate.Task) error {
	t.Matrix.Substitute(s.kept)
	return s.cg.Solve(t)
}

func (s *stages) buildStreaming(matrix *system.Operator, stream *plan.Stream) (iterate.Method, error) {
	var method streaming
	call, used := matrix.Call(), stream.Needed
	if stream.BlockRows > 0 {
		blocks, err := precond.NewSchwarz(matrix, stream.BlockRows, s.settings.Seed)
		if err != nil {
			return nil, err
		}
		method.cg.Preconditioner = blocks
	} else {
		factor, err := precond.NewNystrom(matrix, s.model, stream.MaxRank, stream.PassCycles, s.settings.Tolerance, s.settings.Seed)
		if err != nil {
			return nil, err
		}
		method.cg.Preconditioner, used = factor, precond.NystromBytes(s.model, factor.Rank())
	}
	left := stream.Room - used
	method.kept = matrix.System().Reader().(*source.Tiled).Keeping(call.Crew(), left/20*19) // the allocator rounds each strip up
	call.Spend(max(0, min(1, float64(left)/float64(source.TriangleBytes(s.model.System.N, call.Ranks())))), 0)
	return method, call.Poll()
}
