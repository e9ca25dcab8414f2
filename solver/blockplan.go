package solver

import (
	"fmt"
	"math"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// storage is where the working matrix lives.
type storage int

const (
	storedDense storage = iota
	storedSparse
	// unstored reads the caller's rows at each use.
	unstored
)

// blockPlan is a way to run CD++ or Kaczmarz++.
type blockPlan struct {
	form      form
	storage   storage
	transform Transform
	single    bool
	overwrite bool
	sketched  bool
	// refinable is true if a float64 stage can follow this one.
	refinable bool
	// impatient is true if the stage should stall at the first sign that the residual has levelled off.
	impatient bool

	// A sweep has perSweep blocks of about size rows, or of at most that many if exactSize is set.
	size, perSweep, maxRun int
	exactSize              bool
	partitions, maxBlocks  int
	// If firstPartitions is set, a solve starts with that many, and takes up another after every sweepsPerPartition.
	firstPartitions, sweepsPerPartition int

	factorBytes, memory                  int64
	sweepCycles, partitionCycles, cycles float64
}

// planner chooses stages for a system and a number of right-hand sides.
type planner struct {
	*operator
	k      int
	shared *sharedMatrix
	// spare is the memory that overwriting the caller's matrix would free.
	spare int64
}

// smallOrder is the size up to which one block takes the whole matrix.
const smallOrder = 256

// extent returns the rows and columns of the working matrix, padding included, and its unpadded rows.
func (p *planner) extent(b *blockPlan) (rows, cols, unpadded int) {
	if unpadded, cols = p.m, p.n; b.form == columnForm {
		unpadded, cols = p.n, p.m
	}
	switch rows = unpadded; {
	case b.transform == FullTransform && unpadded&(unpadded-1) != 0:
		rows += unpadded / 8
	case b.transform == TiledTransform && (unpadded%tileRows != 0 || p.ranks > 1):
		rows += min(unpadded/8, tileRows*p.ranks)
	}
	if b.form == coordinateForm {
		cols = rows
	}
	return rows, cols, unpadded
}

// sized returns b with the cheapest blocks that fit in memory, or else with those that need the least.
func (p *planner) sized(b blockPlan) blockPlan {
	if b.transform = p.settings.Tuning.Transform; b.storage != storedDense {
		b.transform = NoTransform
	}
	_, _, rows := p.extent(&b)
	if size := p.settings.BlockSize; size >= rows || size == 0 && rows <= smallOrder {
		return p.whole(b)
	}
	var best blockPlan
	for _, size := range p.candidateSizes(&b, rows) {
		for _, partitions := range p.candidatePartitions(&b, rows) {
			b.size, b.partitions, b.exactSize = size, partitions, p.settings.BlockSize > 0
			c := p.priced(b)
			if fits := c.memory <= p.memory; best.size == 0 || fits && (best.memory > p.memory || c.cycles < best.cycles) || !fits && c.memory < best.memory {
				best = c
			}
		}
	}
	return p.growing(best)
}

// growing lets a tall system that proves hard take up more partitions, each once the sweeps have cost
// about half as much as its factors will.
func (p *planner) growing(b blockPlan) blockPlan {
	if b.form != rowForm || p.m <= p.n || p.settings.Tuning.Partitions > 0 {
		return b
	}
	rows, cols, _ := p.extent(&b)
	grown := b
	for grown.partitions = 8; grown.partitions > b.partitions; grown.partitions /= 2 {
		if p.budget(&grown, rows, cols); grown.memory <= p.memory {
			grown.firstPartitions, grown.sweepsPerPartition = b.partitions, 1+int(b.partitionCycles/b.sweepCycles/2)
			return grown
		}
	}
	return b
}

// whole returns b with one block, which needs no transform.
func (p *planner) whole(b blockPlan) blockPlan {
	b.transform, b.single, b.overwrite, b.exactSize, b.partitions = NoTransform, false, false, false, 1
	if b.form == coordinateForm && b.storage == storedDense {
		b.storage = unstored
	}
	_, _, b.size = p.extent(&b)
	return p.priced(b)
}

func (p *planner) candidateSizes(b *blockPlan, rows int) (sizes []int) {
	switch {
	case p.settings.BlockSize > 0:
		return []int{p.settings.BlockSize}
	case b.storage == storedSparse:
		// The factor is dense, so it is held to a few times the non-zeros of its rows.
		return []int{min(rows/4, 8*max(4, min(32, int(p.entries)/rows/2))), 16}
	}
	// With fewer than four blocks the method is a direct one in disguise. A tall matrix needs no block
	// larger than half its width.
	most := min(crew.Pieces(rows, 4), max(smallOrder/4, min(p.m, p.n)/2))
	if b.overwrite {
		most = max(smallOrder/4, rows/6) // which keeps the factors under a fifth of A
	}
	for blocks := crew.Pieces(rows, most); ; blocks += max(1, blocks/4) {
		if sizes = append(sizes, crew.Pieces(rows, blocks)); rows/blocks <= smallOrder/4 {
			return sizes
		}
	}
}

func (p *planner) candidatePartitions(b *blockPlan, rows int) []int {
	if given := p.settings.Tuning.Partitions; given > 0 {
		return []int{given}
	}
	if b.storage == storedSparse {
		return []int{2}
	}
	// What counts is the number of blocks for each of the unknowns, so a tall matrix needs fewer partitions.
	share := func(partitions int) int { return crew.Pieces(partitions*min(p.m, p.n), rows) }
	return []int{share(8), share(4), share(3), share(2)}
}

// priced fills in what follows from the size and the partitions.
func (p *planner) priced(b blockPlan) blockPlan {
	rows, cols, unpadded := p.extent(&b)
	t, h, s := p.settings.Tuning, p.hardware, float64(b.size)
	if b.perSweep = crew.Pieces(unpadded, b.size); b.exactSize {
		b.perSweep = crew.Pieces(rows, b.size)
	}
	b.maxRun = p.longestRun(&b)
	entries, across := float64(rows)*float64(cols), float64(min(p.m, p.n))/s
	sweeps := expectedSweeps(min(float64(b.perSweep), max(across, 2)), p.settings.Tolerance)
	if b.perSweep > 1 {
		// Few partitions leave directions that no block sees well.
		sweeps *= (0.85 + 2.4/math.Pow(float64(b.partitions*unpadded)/float64(min(p.m, p.n)), 2)) * float64(min(p.m, p.n)) / float64(unpadded)
	}
	reads, factorFlops := 1.0, s*s*s/3
	if b.form != coordinateForm {
		reads, sweeps = 2, 2*sweeps // the Gram matrix squares the spread of the spectrum
		factorFlops += s * s * float64(cols)
	}
	read, setUp := h.stream(entries, b.single, p.k), p.copyCycles()
	switch b.storage {
	case storedSparse:
		read, setUp, factorFlops = 6*p.entries*float64(p.k)+20*float64(rows), 20*p.entries, s*s*s/3+5000
	case unstored:
		if read, setUp = p.productCycles(p.k), 0; b.perSweep > 1 {
			sweeps *= 5 // the price of going without the transform
		}
	}
	factors := float64(b.partitions * b.perSweep)
	if t.NoMemo {
		factors = sweeps * float64(b.perSweep)
	}
	if b.form != coordinateForm && b.storage == storedDense && p.ranks == 1 {
		sketchedFlops, sketchedReads := s*s*s/3+2*s*s*s+4*s*sketchFlops(cols), 2+2*float64(t.InnerSteps)
		cheaper := factors*h.compute(factorFlops-sketchedFlops) > sweeps*(sketchedReads-reads)*read
		if b.sketched = t.Projection == SketchedProjection || t.Projection == CheapestProjection && cheaper; b.sketched {
			factorFlops, reads = sketchedFlops, sketchedReads
		}
	}
	if b.single {
		factorFlops /= 2
	}
	// Small factorizations run below the rate of GEMM.
	factorCycles := h.compute(factorFlops)*(1.1+200/s) + h.scalar(s*s, 6)
	const stepOverhead = 4000
	b.sweepCycles = reads*read + h.stream(float64(rows)*s, b.single, p.k)*(1+h.threads*h.ranks/4) + stepOverhead*float64(b.perSweep)
	b.partitionCycles = float64(b.perSweep) * factorCycles
	b.cycles = setUp + factors*factorCycles + sweeps*b.sweepCycles + 4*p.productCycles(p.k)
	p.budget(&b, rows, cols)
	return b
}

func (p *planner) longestRun(b *blockPlan) int {
	t := p.settings.Tuning
	if b.storage == unstored || t.Online || t.NoMemo || b.storage == storedDense && b.transform == NoTransform && b.perSweep > 1 {
		return 1 // adjacent rows of the caller's are too alike, and the paper draws rows singly
	}
	run, least := 16, 16
	if b.storage == storedSparse {
		least = 4 // there, adjacent rows are the ones that are coupled
	}
	for run > 1 && (b.size < least*run || b.exactSize && b.size%run != 0) {
		run /= 2
	}
	return run
}

// budget works out the memory of a plan on one rank.
func (p *planner) budget(b *blockPlan, rows, cols int) {
	threads, ranks, size := int64(p.hardware.threads), int64(p.ranks), min(rows, crew.Pieces(rows, b.perSweep))+b.maxRun
	if b.exactSize {
		size = b.size
	}
	factor := dense.CholeskyBytes(size, b.single)
	stored, perWorker := working.DenseBytes(crew.Pieces(rows, p.ranks), cols, b.single)
	if _, inPlace := p.a.(*source.Dense); inPlace && b.form != columnForm && !b.overwrite {
		perWorker /= 8
	}
	switch {
	case b.storage == storedSparse:
		stored, perWorker = 3*working.SparseBytes(max(rows, cols), int(p.entries)), 0
	case b.storage == unstored:
		stored, perWorker = 0, 8*int64(cols)
	case b.overwrite:
		stored = max(0, stored-p.spare)
	case b.form != coordinateForm:
		perWorker += 8 * int64(size) * int64(working.GramColumns+min(2*size, 2048)) * max(1, int64(b.perSweep)/ranks*min(1, ranks-1))
	}
	b.memory = stored + threads*(perWorker+min(factor, 1<<20)) + p.vectorBytes(p.k) + min(1, ranks-1)*2*factor
	b.maxBlocks = b.partitions * b.perSweep
	switch t := p.settings.Tuning; {
	case t.NoMemo:
		b.maxBlocks = 2 * p.ranks
	case t.Online:
		// The paper's rule draws about c·(1 + ln(t/c)) blocks in t steps.
		// With fewer than covering, some row would be in no block at all.
		covering := float64(b.perSweep) * (4 + math.Log(float64(rows)))
		b.maxBlocks = int(max(covering, min(6*covering, float64((p.memory-b.memory)/factor*ranks))))
	}
	b.factorBytes = factor * int64(crew.Pieces(b.maxBlocks, p.ranks)+1)
	b.memory += b.factorBytes - factor + 4*int64(b.partitions)*int64(rows)
}

// blockStage makes a stage of a plan.
func (p *planner) blockStage(b blockPlan, after setback) *stage {
	method, matrix := KaczmarzPlusPlus, "float64"
	if b.form == coordinateForm {
		method = CDPlusPlus
	}
	switch {
	case b.storage == storedSparse:
		matrix = "sparse"
	case b.single:
		matrix = "float32"
	}
	if b.transform != NoTransform {
		matrix += ", transformed"
	}
	reason := fmt.Sprintf("%d blocks of %v in a sweep (%s)", b.perSweep, b.form, matrix)
	name := b.form.String()
	if b.perSweep == 1 {
		reason, name = fmt.Sprintf("one block of all %v", b.form), "all "+name
	} else if b.single {
		name += " in float32"
	}
	if b.sketched {
		reason += ", with sketched projections"
	}
	st := &stage{Plan: p.newPlan(method, reason), name: name, after: after, cycles: b.cycles, reluctance: 1, keepsDual: true}
	st.BlockSize, st.Float32, st.Memory = b.size, b.single, b.memory
	if b.storage == unstored && b.perSweep > 1 && p.onDemand != nil {
		st.Stored = 0
	}
	shared := p.shared
	st.build = func(o *operator) (engine, error) { return newBlocks(o, b, shared) }
	return st
}

func (c *call) newPlan(method Method, reason string) Plan {
	return Plan{Method: method, Backend: c.settings.Backend, Reason: reason, Threads: c.crew.Size(), Stored: 1}
}
