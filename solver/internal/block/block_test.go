package block_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
)

// order is no multiple of a tile or a run, so that the working matrix is padded.
const order = 150

// sized completes a configuration with four blocks in a sweep over that many rows.
func sized(c block.Config, rows int) block.Config {
	c.PerSweep, c.Size, c.Partitions, c.MaxBlocks, c.MaxRun = 4, rows/4, 4, 200, 2
	c.FactorBytes, c.SweepCycles, c.Tuning.InnerSteps = 1<<26, 1e6, 8
	if c.Storage != block.Dense {
		c.Transform = block.NoTransform
	}
	if c.Storage == block.Unstored {
		c.MaxRun = 1
	}
	return c
}

func prepare(t *testing.T, a, b mat.Matrix, o fixture.Options, c block.Config) (*block.Method, *iterate.Task) {
	t.Helper()
	rows, cols := a.Dims()
	if c.Form == block.Columns {
		rows = cols
	}
	task := fixture.NewTask(t, fixture.Open(t, a, o), b, nil)
	method, err := block.New(task.Matrix, sized(c, rows), &block.Shared{})
	fixture.Must(t, err)
	return method, task
}

func gaussianKernel(n int) *mat.Dense {
	return fixture.Kernel(1, n, func(d float64) float64 { return math.Exp(-d * d / 4) })
}

func TestCoordinatesReachTheKnownSolution(t *testing.T) {
	const shift = 0.1
	want := fixture.Gaussian(2, order, 2)
	for name, config := range map[string]block.Config{
		"tiled":                  {},
		"full transform":         {Transform: block.FullTransform},
		"no transform":           {Transform: block.NoTransform},
		"unstored":               {Storage: block.Unstored},
		"exact size":             {ExactSize: true},
		"float32":                {Single: true},
		"float32 in two parts":   {Single: true, Parts: 2},
		"float32 in three parts": {Single: true, Parts: 3},
		"float32 overwriting":    {Single: true, Overwrite: true},
		"printed momentum":       {Tuning: block.Tuning{Momentum: block.PrintedMomentum}},
		"no momentum":            {Tuning: block.Tuning{Momentum: block.NoMomentum}},
		"online":                 {Tuning: block.Tuning{Online: true}},
		"no memo":                {Tuning: block.Tuning{NoMemo: true}},
	} {
		t.Run(name, func(t *testing.T) {
			a := gaussianKernel(order)
			method, task := prepare(t, a, fixture.Product(fixture.Shifted(a, shift), want), fixture.Options{Shift: shift}, config)
			fixture.Solves(t, method, task, want, 1e-7)
			if !config.Overwrite && !mat.Equal(a, gaussianKernel(order)) {
				t.Error("the caller's matrix was changed")
			}
		})
	}
}

func TestKaczmarzFindsLeastSquaresAndLeastNorm(t *testing.T) {
	general := func(rows, cols, rank int) *mat.Dense { return fixture.General(1, rows, cols, fixture.Falling(rank, 5)) }
	tall, wide, banded := general(order, 50, 50), general(50, order, 50), fixture.Tridiagonal(t, 64, -1, 3, -0.5)
	for _, c := range []struct {
		name       string
		a          mat.Matrix
		config     block.Config
		damp       float64
		consistent bool
	}{
		{"rows, square", general(50, 50, 50), block.Config{Form: block.Rows}, 0, false},
		{"rows, singular", general(50, 50, 30), block.Config{Form: block.Rows}, 0, true},
		{"rows, tall", tall, block.Config{Form: block.Rows}, 0, true},
		{"rows, wide", wide, block.Config{Form: block.Rows}, 0, false},
		{"rows, wide and damped", wide, block.Config{Form: block.Rows}, 0.3, false},
		{"rows, sketched", wide, block.Config{Form: block.Rows, Sketched: true}, 0, false},
		{"rows, sparse", banded, block.Config{Form: block.Rows, Storage: block.Sparse}, 0, false},
		{"columns", tall, block.Config{Form: block.Columns}, 0, false},
		{"columns, damped", tall, block.Config{Form: block.Columns}, 0.3, false},
		{"columns, float32", tall, block.Config{Form: block.Columns, Single: true}, 0, false},
		{"columns, float32 and damped", tall, block.Config{Form: block.Columns, Single: true}, 0.3, false},
		{"columns, sparse and damped", banded, block.Config{Form: block.Columns, Storage: block.Sparse}, 0.3, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			rows, cols := c.a.Dims()
			b := fixture.Gaussian(2, rows, 2)
			if c.consistent {
				b = fixture.Product(c.a, fixture.Gaussian(2, cols, 2))
			}
			method, task := prepare(t, c.a, b, fixture.Options{Damp: c.damp}, c.config)
			fixture.Solves(t, method, task, fixture.LeastNorm(t, c.a, b, c.damp), 1e-8)
		})
	}
}

func TestRowsStallOnAnInconsistentSystem(t *testing.T) {
	config := block.Config{Form: block.Rows, ExpectConsistent: true}
	method, task := prepare(t, fixture.Gaussian(1, order, 50), fixture.Gaussian(2, order, 1), fixture.Options{}, config)
	if err := method.Solve(task); fault.AsSetback(err) != fault.Stalled {
		t.Errorf("got %v, want a stall", err)
	}
}

func TestCoordinatesTestTheRank(t *testing.T) {
	const n = 60
	for rank, want := range map[int]iterate.Rank{n: iterate.Full, n / 2: iterate.Deficient} {
		a := fixture.Symmetric(1, n, fixture.Falling(rank, 10))
		method, task := prepare(t, a, fixture.Product(a, fixture.Gaussian(2, n, 1)), fixture.Options{}, block.Config{})
		fixture.Must(t, method.Solve(task))
		if task.Rank.Rank() != want {
			t.Errorf("rank %d: found %d, want %d", rank, task.Rank.Rank(), want)
		}
	}
}

func TestEachBlockIsFactoredOnce(t *testing.T) {
	a, want := fixture.Shifted(gaussianKernel(order), 0.1), fixture.Gaussian(2, order, 1)
	method, task := prepare(t, a, fixture.Product(a, want), fixture.Options{}, block.Config{})
	call, config := task.Matrix.Call(), sized(block.Config{}, order)
	fixture.Must(t, method.FactorAll(call))
	ahead := call.Counts().Factors
	fixture.Solves(t, method, task, want, 1e-7)
	if blocks := config.Partitions * config.PerSweep; ahead != blocks || call.Counts().Factors != blocks {
		t.Errorf("%d factors before the solve and %d after, want %d", ahead, call.Counts().Factors, blocks)
	}
}

func TestAnotherShiftSharesTheTransformedMatrix(t *testing.T) {
	a, want := gaussianKernel(order), fixture.Gaussian(2, order, 1)
	matrix, shared := fixture.Open(t, a, fixture.Options{}), &block.Shared{}
	for i, shift := range []float64{0.1, 3} {
		fixture.Must(t, matrix.SetShift(shift, 0))
		before := matrix.Call().Counts().Passes
		method, err := block.New(matrix, sized(block.Config{}, order), shared)
		fixture.Must(t, err)
		if read := matrix.Call().Counts().Passes > before; read != (i == 0) {
			t.Errorf("shift %g: reading the matrix is %v, want it for the first alone", shift, read)
		}
		fixture.Solves(t, method, fixture.NewTask(t, matrix, fixture.Product(fixture.Shifted(a, shift), want), nil), want, 1e-7)
	}
}
