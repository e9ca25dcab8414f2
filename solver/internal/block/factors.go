package block

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/kaczmarz-go/kaczmarz/fht"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/memo"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
)

// factors computes the Cholesky factors of blocks, and memoizes them.
type factors struct {
	config   Config
	working  workingMatrix
	schedule *memo.Schedule
	cache    *memo.Cache[factoredBlock]
	// sketch is nil for exact projections.
	sketch *fht.Sketch
	// allColumns is the length of a row of the form Columns, over all ranks.
	blockRows, allColumns int
}

// factoredBlock is a block with the Cholesky factor of its regularized matrix.
type factoredBlock struct {
	id    int
	units []int32
	rows  int
	// factor is nil on every rank but the one that owns the block.
	factor *dense.Cholesky
	// entries counts those of the block's rows, on all ranks.
	entries float64
	// relative is the regularization as a fraction of the diagonal. lambda is its mean size, which a sketched projection needs.
	relative, lambda float64
	// pivot is the least of the factor's, and decay is their fall.
	pivot, decay, flops float64
	positive            bool
}

const (
	// These are the most regularization that rounding can call for. A block that fails with it is indefinite.
	largestLambda, largestSingleLambda = 1e-5, 1e-3
	// lambdaGrowth raises λ after a failure, so that a few attempts span the range.
	lambdaGrowth = 100
	// A pivot bounds the smallest eigenvalue from above, and the storage error has a norm of twice the
	// noise. So float32 is too coarse for a pivot below this many times the noise.
	pivotOverNoise = 16
)

// next returns the first of the upcoming blocks. If it has no factor yet, the next few are
// factored with it, one on each core, which is quicker than all cores on one.
func (f *factors) next(c *run.Call, upcoming []int) (*factoredBlock, error) {
	if block := f.cache.Get(upcoming[0]); block != nil {
		return block, nil
	}
	defer c.TimeSetUp(time.Now())
	if c.Ranks() == 1 { // small blocks go in larger batches, which repay waking the workers
		upcoming = upcoming[:min(len(upcoming), max(c.Pool().Size(), 1<<14/f.blockRows/f.blockRows*256))]
	}
	batch := f.missing(c, upcoming)
	if len(batch) == 0 || batch[0].id != upcoming[0] { // another solve has just supplied it
		return f.cache.Get(upcoming[0]), nil
	}
	return batch[0], f.factorBatch(c, batch)
}

func (f *factors) all(c *run.Call) error {
	if t := f.config.Tuning; t.Online || t.NoMemo {
		return nil
	}
	ids := make([]int, f.schedule.Reused())
	for i := range ids {
		ids[i] = i
	}
	for sweep := range slices.Chunk(ids, f.schedule.PerSweep()) {
		if err := f.factorBatch(c, f.missing(c, sweep)); err != nil {
			return err
		}
	}
	return nil
}

func (f *factors) missing(c *run.Call, ids []int) (batch []*factoredBlock) {
	for _, id := range ids {
		if f.cache.Get(id) != nil {
			continue
		}
		units := f.schedule.Block(id)
		block := &factoredBlock{id: id, units: units, rows: len(units) * f.working.basis.Run, entries: f.working.matrix.BlockEntries(units)}
		if f.config.Form == Columns && c.Ranks() > 1 {
			block.entries *= float64(f.allColumns) / float64(f.working.matrix.Cols())
		}
		block.relative = max(0, cmp.Or(f.config.Tuning.Lambda, f.roundingLambda()))
		batch = append(batch, block)
	}
	return batch
}

// roundingLambda is a little above the error of the factorization, so that a singular block still has a factor.
func (f *factors) roundingLambda() float64 {
	if f.config.SingleFactors() {
		return 1e-6
	}
	return 0x1p-52 * (64 + 2*float64(f.blockRows))
}

// factorBatch factors blocks and keeps them. One whose Cholesky fails is tried again with a larger λ.
func (f *factors) factorBatch(c *run.Call, batch []*factoredBlock) error {
	single := f.config.SingleFactors()
	for len(batch) > 0 {
		smallestPivot, err := f.attempt(c, batch)
		if err != nil {
			return err
		}
		var failed []*factoredBlock
		for _, block := range batch {
			c.Spend(0, block.flops)
			if !block.positive {
				failed = append(failed, block)
			}
		}
		if f.config.Single && f.config.Refinable && (len(failed) > 0 || f.config.singularValue(smallestPivot) < pivotOverNoise*f.working.noise) {
			return fault.TooCoarse
		}
		for _, block := range batch {
			switch {
			case block.positive:
				c.CountFactors(1)
				f.cache.Put(block.id, block, dense.CholeskyBytes(block.rows, single)/int64(c.Ranks()))
			case f.config.Form == Coordinates && block.relative >= largestLambda && (!single || block.relative > largestSingleLambda):
				return fault.Indefinite
			case block.relative > 1:
				return fault.Stalled
			default:
				block.relative = max(lambdaGrowth*block.relative, f.roundingLambda())
			}
		}
		batch = failed
	}
	return nil
}

// attempt factors each block once, and returns the smallest pivot.
func (f *factors) attempt(c *run.Call, batch []*factoredBlock) (smallest float64, err error) {
	mine := batch
	if c.Ranks() > 1 {
		mine, err = f.assembleOnOwners(c, batch)
		if err != nil {
			return 0, err
		}
	}
	eachBlock(c.Pool(), mine, func(workers *parallel.Pool, block *factoredBlock) {
		if c.Ranks() == 1 {
			f.assemble(workers, block)
		}
		if block.factor != nil && !workers.Stopped() {
			f.decompose(workers, block)
		}
	})
	found := make([]float64, 2*len(batch))
	pivots, decays := found[:len(batch)], found[len(batch):]
	for i, block := range batch {
		if block.factor != nil && block.positive {
			pivots[i], decays[i] = block.factor.SmallestPivot, block.factor.Decay
		}
	}
	err = c.Sum(found)
	for i, block := range batch {
		block.positive, block.pivot, block.decay = pivots[i] > 0, pivots[i], decays[i]
		block.flops += math.Pow(float64(block.rows), 3) / 3
	}
	return slices.Min(pivots), err
}

// eachBlock gives each core a block, or all cores to each block if there are too few to go round.
func eachBlock(workers *parallel.Pool, batch []*factoredBlock, do func(*parallel.Pool, *factoredBlock)) {
	together := len(batch) % workers.Size()
	if 2*together > workers.Size() {
		together = 0
	}
	workers.Run(len(batch)-together, func(_, i int) { do(workers.Solo(), batch[i]) })
	for _, block := range batch[len(batch)-together:] {
		do(workers, block)
	}
}

// assemble computes the matrix G of a block.
func (f *factors) assemble(workers *parallel.Pool, block *factoredBlock) {
	block.flops, block.factor = 0, dense.NewCholesky(workers, block.rows, f.config.SingleFactors())
	switch {
	case block.factor == nil:
	case f.config.Form == Coordinates:
		f.working.matrix.Principal(workers, block.factor, block.units)
	case f.sketch != nil:
		block.flops = f.sketchGram(workers, block)
	default:
		block.flops = f.working.matrix.Gram(workers, block.factor, block.units)
	}
}

func (f *factors) decompose(workers *parallel.Pool, block *factoredBlock) {
	var mean, floor float64
	for i := 0; !f.config.SingleFactors() && i < block.rows; i++ {
		mean += block.factor.Row(i)[i] / float64(block.rows)
	}
	if f.working.basis.Mixed() {
		// Repeated rows can cancel in the transform, and what rounding leaves of them must not count as an equation.
		const ofMean = 1e-3
		floor = ofMean * block.relative * mean
	}
	block.lambda = block.relative * mean
	block.factor.Regularize(f.working.delta+floor, block.relative)
	block.positive = block.factor.Decompose(workers)
}
