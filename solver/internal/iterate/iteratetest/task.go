// Package iteratetest gives the tests of a method what the package solver would: an inspected matrix and
// a task. It also makes matrices whose spectra and solutions are known without the solver.
package iteratetest

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

const (
	// Tolerance is that of every task.
	Tolerance = 1e-11
	// threads is the least that shares out work.
	threads = 2
	// maxSteps ends a method that would never give up.
	maxSteps = 20000
)

// Options holds the settings of the solver that describe a system.
type Options struct {
	Shift, Damp float64
	MaxMemory   int64
}

// Open inspects a, in a call that ends with the test. It uses OpenBLAS where that is linked.
func Open(t testing.TB, a mat.Matrix, o Options) *system.Operator {
	t.Helper()
	backend, linked := blas.OpenBLAS()
	if !linked {
		backend = blas.Go()
	}
	call := run.Begin(context.Background(), run.Options{Threads: threads, Backend: backend})
	t.Cleanup(call.Close)
	s, err := system.Open(call, a, o.MaxMemory)
	Must(t, err)
	matrix := system.NewOperator(call, s)
	Must(t, matrix.Inspect(o.Shift, o.Damp))
	return matrix
}

// Model prices a system on fixed hardware, so that choices are the same on every machine and in every build.
func Model(f system.Facts) cost.Model {
	return cost.Model{Hardware: cost.Hardware{Threads: threads, Ranks: 1, Flops: 12, Elements: 6, Lanes: 4}, System: f}
}

// NewTask returns the task of solving for b from x0, which may be nil. Its start has been checked.
func NewTask(t testing.TB, matrix *system.Operator, b, x0 mat.Matrix) *iterate.Task {
	t.Helper()
	p := iterate.NewProblem(matrix, b, x0, Tolerance, nil)
	Must(t, p.Check())
	return &iterate.Task{
		Matrix: matrix, Problem: p, Monitor: iterate.Counter{Call: matrix.Call(), MaxIterations: maxSteps},
		Cost: Model(matrix.Facts()), Rank: iterate.NewRankTest(matrix, p),
	}
}

// Solves fails the test unless the method solves the task, with each column of x within that relative distance of want.
func Solves(t testing.TB, method iterate.Method, task *iterate.Task, want *mat.Dense, within float64) {
	t.Helper()
	Must(t, method.Solve(task))
	answer := task.Problem.Answer()
	if !answer.Solved {
		t.Fatalf("the method returned no error at a residual of %g", answer.Residual)
	}
	for j := range want.RawMatrix().Cols {
		var difference mat.VecDense
		difference.SubVec(answer.X.ColView(j), want.ColView(j))
		if distance, length := difference.Norm(2), mat.Norm(want.ColView(j), 2); !(distance <= within*length) {
			t.Errorf("column %d of x is off by %g of its length, want at most %g", j, distance/length, within)
		}
	}
}

// Steps returns the number that have been taken in the task's call.
func Steps(task *iterate.Task) int { return task.Matrix.Call().Counts().Iterations }

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
