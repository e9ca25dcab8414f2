package solver

import (
	"cmp"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/fht"
	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/memo"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// tileRows is the order of the Hadamard tiles. Smaller ones slow the convergence, and larger ones only cost more.
const tileRows = 256

// blocks is the engine of CD++ and Kaczmarz++: the working matrix, its blocks and their factors.
type blocks struct {
	blockPlan
	transformed
	schedule *memo.Schedule
	cache    *memo.Cache[factoredBlock]
	sketch   *fht.Sketch

	// delta is the diagonal term that is not in the working matrix.
	delta float64
	// blockRows is the most rows in a block.
	blockRows int
	eta       float64
	// looks is the number of estimates in a window.
	looks int
	// vectorFlops is half of what a step spends on the momentum.
	vectorFlops float64
}

// transformed is a working matrix with its basis.
type transformed struct {
	matrix working.Matrix
	basis  *working.Basis
	// noise is the error of float32 storage in a product with a unit vector.
	noise float64
}

// sharedMatrix passes a working matrix that holds no shift on to other stages and shifts.
type sharedMatrix struct {
	kept atomic.Pointer[keptMatrix]
}

type keptMatrix struct {
	transformed
	single    bool
	transform Transform
	maxRun    int
}

func (s *sharedMatrix) drop() { s.kept.Store(nil) }

func (s *sharedMatrix) clone() *sharedMatrix {
	c := &sharedMatrix{}
	c.kept.Store(s.kept.Load())
	return c
}

func newBlocks(o *operator, plan blockPlan, shared *sharedMatrix) (engine, error) {
	b := &blocks{blockPlan: plan, delta: o.damp * o.damp}
	if err := b.transformMatrix(o, shared); err != nil {
		return nil, err
	}
	t, rows, run := o.settings.Tuning, b.basis.Padded(), b.basis.Run
	options := memo.Options{Units: rows / run, Partitions: b.partitions, MaxBlocks: b.maxBlocks, Seed: o.settings.Seed}
	options.FirstPartitions, options.SweepsPerPartition = b.firstPartitions, b.sweepsPerPartition
	options.BlockUnits = crew.Pieces(options.Units, b.perSweep)
	if b.exactSize {
		options.BlockUnits = min(options.Units, b.size/run)
	}
	b.blockRows = options.BlockUnits * run
	shorter := float64(max(b.blockRows, min(o.m, o.n)))
	switch {
	case t.NoMemo:
		options.Sampling = memo.Fresh
	case t.Online:
		options.Sampling, options.Eagerness = memo.Online, shorter/float64(b.blockRows)*math.Log(float64(rows))
	}
	var err error
	if b.schedule, err = memo.NewSchedule(options); err != nil {
		return nil, err
	}
	b.cache = memo.NewCache[factoredBlock](b.schedule, b.factorBytes)
	b.eta, b.looks = float64(b.blockRows)/(2*shorter), 1
	if b.basis.Mixed() { // then a few hundred rows are a fair sample of all
		b.looks = max(1, min(4, b.schedule.PerSweep(), rows/256))
	}
	if o.sparse == nil {
		b.vectorFlops = float64(b.matrix.Cols())
	}
	if b.sketched {
		seed := o.settings.Seed
		if o.m == o.n {
			seed = ^seed // or the sketch would be the very transform that mixed the rows
		}
		b.sketch = fht.NewSketch(b.matrix.Cols(), cmp.Or(t.SketchSize, 2*b.blockRows), seed)
	}
	return b, nil
}

func (b *blocks) transformMatrix(o *operator, shared *sharedMatrix) error {
	r := b.recipe(o)
	if b.form == coordinateForm && r.Basis.Weights == nil {
		b.delta, r.Shift = o.shift, 0
	}
	reusable := b.form == coordinateForm && r.Basis.Weights == nil && b.storage == storedDense && o.shift >= 0
	if kept := shared.kept.Load(); reusable && kept != nil && kept.single == b.single && kept.transform == b.transform && kept.maxRun == b.maxRun {
		b.transformed = kept.transformed
		return nil
	}
	b.basis = r.Basis
	switch b.storage {
	case unstored:
		first, last := crew.Share(o.n, o.ranks, o.rank)
		b.matrix = working.Unstored(o.a, o.scale, first, last)
		return nil
	case storedSparse:
		b.matrix = working.BuildSparse(r.A.(*source.Sparse), r)
		o.spend(1, o.entries)
		return o.poll()
	}
	if b.overwrite && source.CanFold(o.a) {
		o.a, r.Spare = source.Fold(o.a)
		r.A = o.a
	}
	stored, flops := working.BuildDense(o.crew, r)
	b.matrix = stored
	o.spend(1, flops*float64(o.ranks))
	if err := b.agreeOnBuild(o, stored); err != nil {
		return err
	}
	if reusable {
		shared.kept.Store(&keptMatrix{b.transformed, b.single, b.transform, b.maxRun})
	}
	return nil
}

// agreeOnBuild tells every rank what each has learned from its own rows.
func (b *blocks) agreeOnBuild(o *operator, stored *working.Dense) error {
	if b.form == rowForm {
		return o.sum(b.basis.Weights)
	}
	if err := o.poll(); err != nil || !b.single {
		return err
	}
	noise := []float64{stored.RoundingNoise() / float64(o.ranks)}
	err := o.sum(noise)
	b.noise = noise[0]
	return err
}

func (b *blocks) recipe(o *operator) working.Recipe {
	r := working.Recipe{A: o.a, Scale: o.scale, Shift: o.shift, Rank: o.rank, Symmetric: b.form == coordinateForm, Single: b.single}
	rows, parts := o.m, o.ranks
	if b.form == columnForm {
		// A slab of rows is a slab of columns of Aᵀ, which every rank mixes by the same transform.
		if slab, ok := r.A.(source.Slab); ok {
			r.A, r.DiagonalOffset = slab.Part, -slab.First
		}
		r.A, r.Rank, rows, parts = source.Transposed(r.A), 0, o.n, 1
	}
	r.Basis = newBasis(rows, parts, b.maxRun, b.transform, o.settings.Seed)
	switch {
	case b.form == coordinateForm:
		// Mixed padding stays zero: with a diagonal of its own it would be so many more large eigenvalues.
		if !r.Basis.Mixed() || o.shift < 0 {
			r.Padding = cmp.Or(floats.Sum(o.diagonal)/float64(o.n), 1)
		}
		if b.storage != unstored && o.diagonalSpread() > unevenSpread {
			r.Basis.Weights = o.diagonalWeights()
		}
	case o.damp == 0 && (b.form == rowForm || o.ranks == 1): // scaling would change a damped problem
		r.Basis.Weights, r.TypicalNorm = make([]float64, rows), cmp.Or(o.frobenius, 1)/math.Sqrt(float64(rows))
	}
	return r
}

func newBasis(rows, parts, maxRun int, transform Transform, seed uint64) *working.Basis {
	if transform == NoTransform {
		return working.NewBasis(rows, parts, maxRun, nil)
	}
	return working.NewBasis(rows, parts, maxRun, func(length, rank int) *fht.Random {
		if transform == FullTransform {
			return fht.NewFull(length, seed+uint64(rank)<<32)
		}
		return fht.NewTiled(length, tileRows, seed+uint64(rank)<<32)
	})
}

// unevenSpread is the ratio of row scales above which they are levelled. Below it, scaling would
// only spread out a flat tail of the spectrum.
const unevenSpread = 100

// diagonalSpread is the ratio of the largest diagonal entry to the smallest positive one.
func (s *system) diagonalSpread() float64 {
	least, most := math.Inf(1), 0.0
	for _, d := range s.diagonal {
		if d += s.shift; d > 0 {
			least, most = min(least, d), max(most, d)
		}
	}
	return most / least
}

// diagonalWeights scales a semidefinite matrix to a unit diagonal.
func (s *system) diagonalWeights() []float64 {
	weights := make([]float64, s.n)
	for i, d := range s.diagonal {
		if weights[i] = 1; d+s.shift > 1e-280 {
			weights[i] = 1 / math.Sqrt(d+s.shift)
		}
	}
	return weights
}
