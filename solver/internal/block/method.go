package block

import (
	"cmp"
	"math"

	"github.com/kaczmarz-go/kaczmarz/fht"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/memo"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// Method is CD++ or Kaczmarz++, with its matrix transformed and its blocks drawn.
type Method struct {
	config   Config
	working  workingMatrix
	schedule *memo.Schedule
	factors  *factors
	// blockRows is the most rows in a block, and eta the paper's η = s/2n.
	blockRows int
	eta       float64
}

// New transforms the matrix, unless shared already holds it. Blocks are factored when they are first met.
func New(matrix *system.Operator, config Config, shared *Shared) (*Method, error) {
	w, err := newWorkingMatrix(matrix, config, shared)
	if err != nil {
		return nil, err
	}
	f, t, rows, run := matrix.Facts(), config.Tuning, w.basis.Padded(), w.basis.Run
	options := memo.Options{
		Units: rows / run, Partitions: config.Partitions, MaxBlocks: config.MaxBlocks, Seed: t.Seed,
		FirstPartitions: config.FirstPartitions, SweepsPerPartition: config.SweepsPerPartition,
	}
	options.BlockUnits = parallel.Pieces(options.Units, config.PerSweep)
	if config.ExactSize {
		options.BlockUnits = min(options.Units, config.Size/run)
	}
	m := &Method{config: config, working: w, blockRows: options.BlockUnits * run}
	s, n := float64(m.blockRows), float64(max(m.blockRows, min(f.M, f.N)))
	m.eta = s / (2 * n)
	switch {
	case t.NoMemo:
		options.Sampling = memo.Fresh
	case t.Online:
		options.Sampling, options.Eagerness = memo.Online, n/s*math.Log(float64(rows))
	}
	m.schedule, err = memo.NewSchedule(options)
	if err != nil {
		return nil, err
	}
	m.factors = &factors{
		config: config, working: w, schedule: m.schedule, blockRows: m.blockRows, allColumns: f.M,
		cache: memo.NewCache[factoredBlock](m.schedule, config.FactorBytes),
	}
	if config.Sketched {
		// With the seed itself, the sketch of a square matrix would be the very transform that mixed its rows.
		m.factors.sketch = fht.NewSketch(w.matrix.Cols(), cmp.Or(t.SketchSize, 2*m.blockRows), ^t.Seed)
	}
	return m, nil
}

// FactorAll computes the factors that sweeps are sure to need, ahead of the first solve.
func (m *Method) FactorAll(c *run.Call) error { return m.factors.all(c) }
