package plan

import (
	"math"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

const (
	// untransformedSweeps is the price, in sweeps, of going without the transform.
	untransformedSweeps = 5
	// stepCycles is the cost of a step beside its arithmetic.
	stepCycles = 4000
	// usualChecks is the number of true residuals in a solve.
	usualChecks = 4
)

// expectedSweeps is the number of sweeps that a matrix with a quickly falling spectrum takes, with that
// many blocks across its shorter side. Acceleration alone would make it grow as their square root;
// smaller blocks also leave more of the spectrum to the iteration.
func expectedSweeps(blocks, tolerance float64) float64 {
	if blocks <= 1 {
		return 2
	}
	digits := max(2, min(14, -math.Log10(tolerance)))
	return 1.1 * digits * math.Pow(blocks, 0.8)
}

// priced fills in what follows from the size and the partitions.
func (p planner) priced(b blockPlan) blockPlan {
	c, h, k := &b.config, p.model.Hardware, p.request.Columns
	rows, cols, unpadded := p.extent(*c)
	c.PerSweep = parallel.Pieces(unpadded, c.Size)
	if c.ExactSize {
		c.PerSweep = parallel.Pieces(rows, c.Size)
	}
	c.MaxRun = longestRun(*c)
	s, shorter := float64(c.Size), float64(min(p.facts.M, p.facts.N))
	sweeps := expectedSweeps(min(float64(c.PerSweep), max(shorter/s, 2)), p.request.Tolerance)
	if c.PerSweep > 1 {
		// Few partitions leave directions that no block sees well.
		sweeps *= (0.85 + 2.4/math.Pow(float64(c.Partitions*unpadded)/shorter, 2)) * shorter / float64(unpadded)
	}
	reads, factorFlops := 1.0, s*s*s/3
	if c.Form != block.Coordinates {
		reads, sweeps = 2, 2*sweeps // the Gram matrix squares the spread of the spectrum
		factorFlops += s * s * float64(cols)
	}
	read, setUp := h.Stream(float64(rows)*float64(cols), c.Single, k), p.model.Copy()
	switch c.Storage {
	case block.Sparse:
		read, setUp, factorFlops = 6*p.facts.Entries*float64(k)+20*float64(rows), 20*p.facts.Entries, s*s*s/3+5000
	case block.Unstored:
		read, setUp = max(p.product(), h.Stream(p.facts.Entries, false, k)+h.Scalar(p.facts.Entries, p.model.Evaluation())), 0
		if c.PerSweep > 1 {
			sweeps *= untransformedSweeps
		}
	}
	factors := float64(c.Partitions * c.PerSweep)
	if c.Tuning.NoMemo {
		factors = sweeps * float64(c.PerSweep)
	}
	if c.Form != block.Coordinates && c.Storage == block.Dense && p.ranks == 1 {
		sketchedFlops, sketchedReads := s*s*s/3+2*s*s*s+4*s*block.SketchFlops(cols), 2+2*float64(c.Tuning.InnerSteps)
		cheaper := factors*h.Compute(factorFlops-sketchedFlops) > sweeps*(sketchedReads-reads)*read
		c.Sketched = p.request.Projection == SketchedProjection || p.request.Projection == CheapestProjection && cheaper
		if c.Sketched {
			factorFlops, reads = sketchedFlops, sketchedReads
		}
	}
	if c.SingleFactors() {
		factorFlops /= 2
	}
	// Small factorizations run below the rate of GEMM.
	factorCycles := h.Compute(factorFlops)*(1.1+200/s) + h.Scalar(s*s, 2) + p.model.Fresh(float64(dense.CholeskyBytes(c.Size, c.SingleFactors())))
	c.SweepCycles = reads*read + h.Stream(float64(rows)*s, c.SingleFactors(), k)*(1+h.Threads*h.Ranks/4) + stepCycles*float64(c.PerSweep)
	b.partitionCycles = float64(c.PerSweep) * factorCycles
	b.cycles = setUp + factors*factorCycles + sweeps*c.SweepCycles + usualChecks*p.product()
	p.budget(&b)
	return b
}

// budget works out the memory of a plan on one rank.
func (p planner) budget(b *blockPlan) {
	c := &b.config
	rows, cols, _ := p.extent(*c)
	threads, ranks, size := int64(p.model.Hardware.Threads), int64(p.ranks), min(rows, parallel.Pieces(rows, c.PerSweep))+c.MaxRun
	if c.ExactSize {
		size = c.Size
	}
	factor := dense.CholeskyBytes(size, c.SingleFactors())
	stored, perWorker := working.DenseBytes(parallel.Pieces(rows, p.ranks), cols, c.Single)
	if parts := int64(c.Parts); parts > 1 {
		stored = stored/(2*parts)*(parts+1) + 64*int64(rows)
	}
	if p.facts.InPlace && c.Form != block.Columns && !c.Overwrite {
		perWorker /= 8
	}
	switch {
	case c.Storage == block.Sparse:
		stored, perWorker = 3*working.SparseBytes(max(rows, cols), int(p.facts.Entries)), 0
	case c.Storage == block.Unstored:
		stored, perWorker = 0, 8*int64(cols)
	case c.Overwrite:
		stored = max(0, stored-b.spare)
	case c.Form != block.Coordinates:
		perWorker += 8 * int64(size) * int64(working.GramColumns+min(2*size, 2048)) * max(1, int64(c.PerSweep)/ranks*min(1, ranks-1))
	}
	b.memory = stored + threads*(perWorker+min(factor, 1<<20)) + p.vectorBytes() + min(1, ranks-1)*2*factor
	c.MaxBlocks = c.Partitions * c.PerSweep
	switch {
	case c.Tuning.NoMemo:
		c.MaxBlocks = 2 * p.ranks
	case c.Tuning.Online:
		// The paper's rule draws about c·(1 + ln(t/c)) blocks in t steps.
		// With fewer than covering, some row would be in no block at all.
		covering := float64(c.PerSweep) * (4 + math.Log(float64(rows)))
		c.MaxBlocks = int(max(covering, min(6*covering, float64((p.facts.Memory-b.memory)/factor*ranks))))
	}
	c.FactorBytes = factor * int64(parallel.Pieces(c.MaxBlocks, p.ranks)+1)
	b.memory += c.FactorBytes - factor + 4*int64(c.Partitions)*int64(rows)
}
