package solver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// singleOrder is the size from which float32 storage repays its corrections.
const singleOrder = 1024

// plan chooses the stages, for solves with k right-hand sides.
func (s *Solver) plan(o *operator, k int) error {
	p := &planner{operator: o, k: k, shared: s.shared}
	method := o.settings.Method
	if err := p.admits(method); err != nil {
		return err
	}
	var stages []*stage
	switch method {
	case Auto:
		stages = p.autoStages()
	case CDPlusPlus:
		stages = p.withOneBlock(p.coordinateStages(), coordinateForm)
	case KaczmarzPlusPlus:
		stages = p.kaczmarzStages()
		if p.dual() || !p.leastSquares() {
			stages = p.withOneBlock(stages, rowForm)
		} else if !o.settings.Tuning.RowsOnly {
			stages = p.withOneBlock(stages, columnForm)
		}
	case Direct:
		stages = []*stage{p.directStage()}
	default:
		stages = []*stage{p.krylovStage(method, 0)}
	}
	if err := o.poll(); err != nil {
		return err
	}
	if s.stages = p.fitting(stages); len(s.stages) == 0 {
		least := slices.MinFunc(stages, func(a, b *stage) int { return cmp.Compare(a.Memory, b.Memory) })
		return o.tooLittleMemory(fmt.Sprintf("%v on a %d×%d matrix", least.Method, o.m, o.n), least.Memory)
	}
	s.first = s.stages[0]
	return nil
}

// admits says why a method cannot take the system, if it cannot.
func (p *planner) admits(method Method) error {
	sketched := p.settings.Tuning.Projection == SketchedProjection
	switch {
	case method == CDPlusPlus || method == CG:
		return p.notSemidefinite()
	case method == Direct && p.ranks > 1:
		return fmt.Errorf("%w: direct needs the whole matrix on one rank: use auto, cdpp or kpp", ErrSettings)
	case method == KaczmarzPlusPlus && sketched && (p.ranks > 1 || p.sparse != nil):
		return fmt.Errorf("%w: sketched projections need a dense matrix on one rank", ErrSettings)
	case method == KaczmarzPlusPlus && p.onDemand != nil && p.ranks > 1 && p.damp > 0:
		return fmt.Errorf("%w: kpp cannot damp an on-demand matrix on several ranks: use lsqr", ErrSettings)
	}
	return nil
}

// fitting drops the stages that need more memory than there is.
func (p *planner) fitting(stages []*stage) []*stage {
	return slices.DeleteFunc(slices.Clone(stages), func(st *stage) bool { return st.Memory > p.memory })
}

// coordinateStages returns CD++ in float32 where that pays, and then in float64, on a transformed copy if one fits.
func (p *planner) coordinateStages() []*stage {
	t := p.settings.Tuning
	if p.sparse != nil {
		return []*stage{p.blockStage(p.sized(blockPlan{storage: storedSparse}), 0)}
	}
	double := p.sized(blockPlan{})
	fine := p.blockStage(double, tooCoarse)
	if double.memory > p.memory || t.Transform == NoTransform && p.onDemand == nil {
		fine = p.blockStage(p.sized(blockPlan{storage: unstored}), tooCoarse)
	}
	if p.onDemand != nil && double.memory > p.memory && t.Streaming != RowStreaming && (p.settings.Method == Auto || t.Streaming != BestStreaming) {
		fine = p.streamingStage(tooCoarse)
	}
	if p.settings.Float64 || p.n < singleOrder || t.Transform == NoTransform || double.perSweep == 1 {
		return []*stage{fine}
	}
	if p.settings.Overwrite && p.ranks == 1 {
		p.spare = source.SpareBytes(p.crew, p.a)
	}
	single := p.sized(blockPlan{single: true, overwrite: p.spare > 0, refinable: fine.Memory <= p.memory})
	return []*stage{p.blockStage(single, 0), fine}
}

// kaczmarzStages returns Kaczmarz++. A tall system starts on its rows, which is quickest if it is
// consistent, and turns to its columns if the residual levels off.
func (p *planner) kaczmarzStages() []*stage {
	base := blockPlan{form: rowForm}
	if p.sparse != nil {
		base.storage = storedSparse
	}
	rows := p.sized(base)
	if p.dual() || !p.leastSquares() || p.settings.Tuning.RowsOnly && p.damp == 0 {
		return []*stage{p.blockStage(rows, 0)}
	}
	base.form = columnForm
	columns := p.blockStage(p.sized(base), stalled|tooSlow)
	if p.damp > 0 {
		return []*stage{columns}
	}
	columns.reluctance, rows.impatient = 20, columns.Memory <= p.memory
	return []*stage{p.blockStage(rows, 0), columns}
}

// withOneBlock adds a last resort for a named method whose block size was left to us: a spectrum that
// falls slowly needs larger blocks, and in the end one that holds every row.
func (p *planner) withOneBlock(stages []*stage, f form) []*stage {
	t := p.settings.Tuning
	if p.settings.BlockSize > 0 || p.ranks > 1 || t.Online || t.NoMemo || t.Momentum != GuardedMomentum || t.Transform != TiledTransform {
		return stages
	}
	b := blockPlan{form: f}
	if p.sparse != nil {
		b.storage = storedSparse
	}
	last := p.blockStage(p.whole(b), stalled|tooSlow)
	if last.name == stages[len(stages)-1].name || p.sparse != nil && last.Memory > 256<<20 {
		return stages
	}
	last.reluctance = 10
	return append(stages, last)
}

func (p *planner) krylovStage(method Method, after setback) *stage {
	if t := p.settings.Tuning.Streaming; method == CG && p.onDemand != nil && (t == NystromStreaming || t == BlockStreaming) {
		return p.streamingStage(after)
	}
	st := &stage{Plan: p.newPlan(method, "no preconditioner"), name: method.String(), after: after, needsZero: true}
	if st.Memory = p.vectorBytes(p.k); p.onDemand != nil {
		st.Stored = 0
	}
	var e engine = lsqr{}
	switch method {
	case CG:
		e = &cg{}
	case GMRES:
		g := p.newGMRES()
		e, st.Memory = g, st.Memory+g.bytes(p.n)
	}
	st.build = func(*operator) (engine, error) { return e, nil }
	return st
}
