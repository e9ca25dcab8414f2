package solver

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// factoredBlock is a block with the Cholesky factor of its regularized matrix.
type factoredBlock struct {
	id    int
	units []int32
	// factor is nil on every rank but the one that owns the block.
	factor *dense.Cholesky
	// entries counts those of the block's rows, on all ranks.
	entries float64
	// relative is the regularization as a fraction of the diagonal. lambda is its size, for a sketched block.
	relative, lambda float64
	// decay is that of the factor's pivots.
	decay, flops float64
	positive     bool
}

// largestLambda is the most regularization that rounding can call for. A block that fails with it is indefinite.
const largestLambda = 1e-5

// factored returns the first of the upcoming blocks. If it has no factor yet, the next few are
// factored with it, one on each core, which is quicker than all cores on one.
func (b *blocks) factored(o *operator, upcoming []int) (*factoredBlock, error) {
	if block := b.cache.Get(upcoming[0]); block != nil {
		return block, nil
	}
	defer o.timeSetUp(time.Now())
	if o.ranks == 1 {
		upcoming = upcoming[:min(len(upcoming), max(o.crew.Size(), 1<<14/b.blockRows/b.blockRows*256))]
	}
	batch := b.missing(o, upcoming)
	if len(batch) == 0 || batch[0].id != upcoming[0] { // another solve has just supplied it
		return b.cache.Get(upcoming[0]), nil
	}
	return batch[0], b.factorBatch(o, batch)
}

// factorAll computes the factors that sweeps are sure to need.
func (b *blocks) factorAll(o *operator) error {
	if t := o.settings.Tuning; t.Online || t.NoMemo {
		return nil
	}
	ids := make([]int, b.schedule.Reused())
	for i := range ids {
		ids[i] = i
	}
	for sweep := range slices.Chunk(ids, b.schedule.PerSweep()) {
		if err := b.factorBatch(o, b.missing(o, sweep)); err != nil {
			return err
		}
	}
	return nil
}

func (b *blocks) missing(o *operator, ids []int) (batch []*factoredBlock) {
	for _, id := range ids {
		if b.cache.Get(id) == nil {
			units := b.schedule.Block(id)
			block := &factoredBlock{id: id, units: units, entries: b.matrix.BlockEntries(units)}
			if b.form == columnForm && o.ranks > 1 {
				block.entries *= float64(o.m) / float64(b.matrix.Cols())
			}
			block.relative = max(0, cmp.Or(o.settings.Tuning.Lambda, b.roundingLambda()))
			batch = append(batch, block)
		}
	}
	return batch
}

// roundingLambda is a little above the error of the factorization, so that a singular block still has a factor.
func (b *blocks) roundingLambda() float64 {
	if b.single {
		return 1e-6
	}
	return 0x1p-52 * (64 + 2*float64(b.blockRows))
}

// factorBatch factors blocks and keeps them. One whose Cholesky fails is tried again with a larger λ.
func (b *blocks) factorBatch(o *operator, batch []*factoredBlock) error {
	for len(batch) > 0 {
		smallest, err := b.attempt(o, batch)
		if err != nil {
			return err
		}
		var again []*factoredBlock
		for _, block := range batch {
			o.spend(0, block.flops)
			if !block.positive {
				again = append(again, block)
			}
		}
		// A pivot bounds the smallest eigenvalue from above, and the storage error has a norm of twice the noise.
		if b.single && b.refinable && (len(again) > 0 || smallest < 16*b.noise) {
			return tooCoarse
		}
		for _, block := range batch {
			switch {
			case block.positive:
				o.factors++
				b.cache.Put(block.id, block, dense.CholeskyBytes(len(block.units)*b.basis.Run, b.single)/int64(o.ranks))
			case block.relative >= largestLambda && b.form == coordinateForm && (!b.single || block.relative > 1e-3):
				return indefinite
			case block.relative > 1:
				return stalled
			default:
				block.relative = max(100*block.relative, b.roundingLambda())
			}
		}
		batch = again
	}
	return nil
}

// attempt factors each block once, and returns the smallest pivot.
func (b *blocks) attempt(o *operator, batch []*factoredBlock) (smallest float64, err error) {
	mine := batch
	if o.ranks > 1 {
		if mine, err = b.assembleOnOwners(o, batch); err != nil {
			return 0, err
		}
	}
	eachBlock(o.crew, mine, func(c *crew.Crew, block *factoredBlock) {
		if o.ranks == 1 {
			b.assemble(c, block)
		}
		if block.factor != nil && !c.Stopped() {
			b.decompose(c, block)
		}
	})
	found := make([]float64, 2*len(batch))
	pivots, decays := found[:len(batch)], found[len(batch):]
	for i, block := range batch {
		if block.factor != nil && block.positive {
			pivots[i], decays[i] = block.factor.SmallestPivot, block.factor.Decay
		}
	}
	err = o.sum(found)
	for i, block := range batch {
		block.positive, block.decay = pivots[i] > 0, decays[i]
		block.flops += math.Pow(float64(len(block.units)*b.basis.Run), 3) / 3
	}
	return slices.Min(pivots), err
}

// eachBlock gives each core a block, or all cores to each block if there are too few to go round.
func eachBlock(c *crew.Crew, batch []*factoredBlock, do func(*crew.Crew, *factoredBlock)) {
	together := len(batch) % c.Size()
	if 2*together > c.Size() {
		together = 0
	}
	c.Run(len(batch)-together, func(_, i int) { do(c.Solo(), batch[i]) })
	for _, block := range batch[len(batch)-together:] {
		do(c, block)
	}
}

// assemble computes this rank's part of the matrix of a block.
func (b *blocks) assemble(c *crew.Crew, block *factoredBlock) {
	block.flops, block.factor = 0, dense.NewCholesky(c, len(block.units)*b.basis.Run, b.single)
	switch {
	case block.factor == nil:
	case b.form == coordinateForm:
		b.matrix.Principal(c, block.factor, block.units)
	case b.sketched:
		block.flops = b.sketchGram(c, block.factor, block.units)
	default:
		block.flops = b.matrix.Gram(c, block.factor, block.units)
	}
}

func (b *blocks) decompose(c *crew.Crew, block *factoredBlock) {
	f := block.factor
	block.lambda = 0
	for i := 0; b.sketched && i < f.Order(); i++ {
		block.lambda += block.relative * f.Row(i)[i] / float64(f.Order())
	}
	f.Regularize(b.delta, block.relative)
	block.positive = f.Decompose(c)
}

// assembleOnOwners brings the matrix of each block to the rank that owns it, and returns this rank's blocks.
func (b *blocks) assembleOnOwners(o *operator, batch []*factoredBlock) (mine []*factoredBlock, err error) {
	for _, block := range batch {
		if block.id%o.ranks == o.rank {
			mine = append(mine, block)
		}
	}
	if b.form == rowForm {
		return mine, b.gatherGrams(o, batch, mine)
	}
	// A block that is only passing through is cleared and used again, so that it leaves no garbage.
	var passing *dense.Cholesky
	for _, block := range batch {
		order, owner := len(block.units)*b.basis.Run, block.id%o.ranks
		f := passing.Reused(order)
		if f == nil || owner == o.rank {
			f = dense.NewCholesky(o.crew, order, b.single)
		}
		if block.flops = 0; f != nil && b.form == coordinateForm {
			b.matrix.Principal(o.crew, f, block.units)
		} else if f != nil {
			b.matrix.Gram(o.crew, f, block.units)
			block.flops = block.entries * float64(order)
		}
		err = o.poll()
		for p := 0; err == nil && p < f.Panels(); p++ {
			err = o.sumTo(owner, f.Words(p))
		}
		if err != nil {
			return nil, err
		}
		if owner == o.rank {
			block.factor = f
		} else {
			passing = f
		}
	}
	return mine, nil
}

// gatherGrams sends the rows of each block to its owner, a strip of columns at a time.
func (b *blocks) gatherGrams(o *operator, batch, mine []*factoredBlock) error {
	stored, strips := b.matrix.(*working.Dense), map[int][]float64{}
	passing := make([]float64, b.blockRows*working.GramColumns)
	for _, block := range mine {
		block.factor, strips[block.id] = dense.NewCholesky(o.crew, len(block.units)*b.basis.Run, false), slices.Clone(passing)
	}
	for from := 0; from < stored.Cols(); from += working.GramColumns {
		if err := o.poll(); err != nil {
			return err
		}
		width := min(working.GramColumns, stored.Cols()-from)
		for _, block := range batch {
			rows, strip := len(block.units)*b.basis.Run, strips[block.id]
			if block.flops = block.entries * float64(rows); strip == nil {
				strip = passing
			}
			stored.CopyColumns(strip, block.units, from, from+width)
			if err := o.sumTo(block.id%o.ranks, strip[:rows*width]); err != nil {
				return err
			}
		}
		eachBlock(o.crew, mine, func(c *crew.Crew, block *factoredBlock) { block.factor.AddGram(c, strips[block.id], width, width) })
	}
	return nil
}
