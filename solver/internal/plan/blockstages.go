package plan

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
)

const (
	// singleOrder is the size from which float32 storage repays its corrections.
	singleOrder = 1024
	// A triangle has parts of at least this many rows, which keeps runs of eight, and up to this many parts.
	partRows, mostParts = 2048, 8
	// One block of all rows is hardly the method that was named, so it waits until the stage before it
	// has this many times its cost still to go.
	oneBlockSwitchRatio = 10
	// largestSparseBlock bounds the memory of a dense factor of all rows of a sparse matrix.
	largestSparseBlock = 256 << 20
)

// blocks returns a plan of that form, in the storage that the matrix calls for.
func (p planner) blocks(form block.Form) blockPlan {
	b := blockPlan{config: block.Config{Form: form, Tuning: p.request.Tuning}}
	if p.sparse() {
		b.config.Storage = block.Sparse
	}
	return b
}

// coordinateStages returns CD++ in float32 where that pays, and then in float64, on a transformed copy if one fits.
func (p planner) coordinateStages() Stages {
	r, base := p.request, p.blocks(block.Coordinates)
	double := p.sized(base)
	if p.sparse() {
		return Stages{p.blockStage(double, 0)}
	}
	fine := Stages{p.blockStage(double, fault.TooCoarse)}
	switch {
	case p.onDemand() && !p.fits(double.memory) && p.namesPreconditioner():
		fine = p.streamingStages(fault.TooCoarse)
	case !p.fits(double.memory) || r.Transform == block.NoTransform && !p.onDemand():
		unstored := base
		unstored.config.Storage = block.Unstored
		fine = Stages{p.blockStage(p.sized(unstored), fault.TooCoarse)}
	}
	if r.Float64 || p.facts.N < singleOrder || r.Transform == block.NoTransform || double.config.PerSweep == 1 {
		return fine
	}
	if r.Spare != nil && p.ranks == 1 {
		base.spare = r.Spare()
	}
	base.config.Single, base.config.Overwrite = true, base.spare > 0
	if p.ranks == 1 && !base.config.Overwrite && r.Transform == block.TiledTransform {
		base.config.Parts = min(mostParts, p.facts.N/partRows)
	}
	return append(Stages{p.blockStage(p.sized(base), 0)}, fine...)
}

func (p planner) namesPreconditioner() bool {
	return p.request.Streaming == NystromStreaming || p.request.Streaming == BlockStreaming
}

// withOneBlock adds a last resort for a named method whose block size was left to us: a spectrum that
// falls slowly needs larger blocks, and in the end one that holds every row.
func (p planner) withOneBlock(stages Stages, form block.Form) Stages {
	r, t := p.request, p.request.Tuning
	if r.BlockSize > 0 || p.ranks > 1 || t.Online || t.NoMemo || t.Momentum != block.GuardedMomentum || r.Transform != block.TiledTransform {
		return stages
	}
	last := p.blockStage(p.whole(p.blocks(form)), fault.Stalled|fault.TooSlow)
	if last.Name == stages[len(stages)-1].Name || p.sparse() && last.Memory > largestSparseBlock {
		return stages
	}
	last.SwitchRatio = oneBlockSwitchRatio
	return append(stages, last)
}

func (p planner) blockStage(b blockPlan, after fault.Setback) Stage {
	c, matrix := b.config, "float64"
	st := Stage{
		Method: KaczmarzPlusPlus, Name: c.Form.String(), After: after, Block: c,
		Cycles: b.cycles, SwitchRatio: 1, Memory: b.memory, Stored: 1, KeepsDual: true,
	}
	if c.Form == block.Coordinates {
		st.Method = CDPlusPlus
	}
	switch {
	case c.Storage == block.Sparse:
		matrix = "sparse"
	case c.Single:
		matrix = "float32"
	}
	if c.Transform != block.NoTransform {
		matrix += ", transformed"
	}
	st.Reason = fmt.Sprintf("%d blocks of %v in a sweep (%s)", c.PerSweep, c.Form, matrix)
	if c.PerSweep == 1 {
		st.Reason, st.Name = fmt.Sprintf("one block of all %v", c.Form), "all "+st.Name
	} else if c.Single {
		st.Name += " in float32"
	}
	if c.Sketched {
		st.Reason += ", with sketched projections"
	}
	if c.Storage == block.Unstored && c.PerSweep > 1 && p.onDemand() {
		st.Stored = 0
	}
	return st
}
