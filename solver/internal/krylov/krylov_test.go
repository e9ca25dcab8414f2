package krylov_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

const order = 40

// inverseOf preconditions with gonum's solve of a matrix.
type inverseOf struct{ a mat.Matrix }

func (inverseOf) Name() string { return "gonum" }

func (p inverseOf) Bind(*system.Operator, int) func(vec.Set) error {
	var lu mat.LU
	lu.Factorize(p.a)
	return func(z vec.Set) (err error) {
		for j := 0; j < z.Count() && err == nil; j++ {
			v := mat.NewVecDense(z.Length, z.At(j))
			err = lu.SolveVecTo(v, false, v)
		}
		return err
	}
}

func definite(condition float64) *mat.Dense {
	return fixture.Symmetric(1, order, fixture.Falling(order, condition))
}

func general(rows, cols, rank int) *mat.Dense {
	return fixture.General(2, rows, cols, fixture.Falling(rank, 20))
}

// pcg is preconditioned by the matrix with a shift, which is near it but leaves steps to take.
func pcg(a mat.Matrix) krylov.PCG {
	return krylov.PCG{Preconditioner: inverseOf{fixture.Shifted(a, 0.1)}, StepCycles: 1e4}
}

func newTask(t *testing.T, a mat.Matrix, o fixture.Options, b mat.Matrix) *iterate.Task {
	return fixture.NewTask(t, fixture.Open(t, a, o), b, nil)
}

func TestMethodsReachTheKnownSolution(t *testing.T) {
	spd, square, units := definite(100), general(order, order, order), fixture.Diagonal(fixture.Falling(order, 1e4))
	var negative mat.Dense
	negative.Scale(-1, spd)
	for _, c := range []struct {
		name   string
		method iterate.Method
		a      mat.Matrix
		shift  float64
	}{
		{"cg", krylov.CG{}, spd, 0},
		{"cg shifted", krylov.CG{}, spd, 0.5},
		{"cg negated", krylov.CG{Negated: true}, &negative, 0},
		{"cg uneven", krylov.CG{}, fixture.Product(units, spd, units), 0},
		{"cg sparse", krylov.CG{}, fixture.Tridiagonal(t, order, -1, 2, -1), 0},
		{"pcg", pcg(spd), spd, 0},
		{"pcg shifted", pcg(spd), spd, 0.5},
		{"gmres", krylov.GMRES{Basis: order}, square, 0},
		{"gmres restarted", krylov.GMRES{Basis: 5}, square, 1.1},
		{"gmres indefinite", krylov.GMRES{Basis: order}, spd, -0.3},
		{"gmres uneven rows", krylov.GMRES{Basis: order}, fixture.Product(units, square), 0},
		{"lsqr", krylov.LSQR{}, square, 0},
		{"lsqr uneven columns", krylov.LSQR{}, fixture.Product(square, units), 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := fixture.Gaussian(3, order, 3)
			want.SetCol(1, make([]float64, order)) // a column that is solved from the start must stay as it is
			b := fixture.Product(fixture.Shifted(c.a, c.shift), want)
			matrix := fixture.Open(t, c.a, fixture.Options{Shift: c.shift})
			fixture.Solves(t, c.method, fixture.NewTask(t, matrix, b, nil), want, 1e-6)
			guess := fixture.Product(want, fixture.Diagonal([]float64{0.5, 1, -2}))
			fixture.Solves(t, c.method, fixture.NewTask(t, matrix, b, guess), want, 1e-6)
		})
	}
}

func TestLSQRFindsLeastSquaresAndLeastNorm(t *testing.T) {
	for _, c := range []struct {
		name string
		a    *mat.Dense
		damp float64
	}{
		{"tall", general(60, 20, 20), 0},
		{"tall and deficient", general(60, 20, 15), 0},
		{"tall and damped", general(60, 20, 20), 0.3},
		{"wide", general(20, 60, 20), 0},
		{"wide and damped", general(20, 60, 20), 0.3},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := fixture.Gaussian(3, c.a.RawMatrix().Rows, 2)
			fixture.Solves(t, krylov.LSQR{}, newTask(t, c.a, fixture.Options{Damp: c.damp}, b), fixture.LeastNorm(t, c.a, b, c.damp), 1e-7)
		})
	}
}

// A Krylov space holds the solution once it has a dimension for each distinct eigenvalue of the preconditioned matrix.
func TestStepsEqualTheDistinctEigenvalues(t *testing.T) {
	eigenvalues := make([]float64, order)
	for i := range eigenvalues {
		eigenvalues[i] = float64(1 + i%4)
	}
	a, want := fixture.Symmetric(1, order, eigenvalues), fixture.Gaussian(2, order, 1)
	for _, c := range []struct {
		method iterate.Method
		steps  int
	}{
		{krylov.CG{}, 4}, {krylov.GMRES{Basis: order}, 4}, {krylov.LSQR{}, 4}, {pcg(a), 4},
		{krylov.PCG{Preconditioner: inverseOf{a}, StepCycles: 1e4}, 1},
	} {
		task := newTask(t, a, fixture.Options{}, fixture.Product(a, want))
		fixture.Solves(t, c.method, task, want, 1e-10)
		if fixture.Steps(task) != c.steps {
			t.Errorf("%T took %d steps, want %d", c.method, fixture.Steps(task), c.steps)
		}
	}
}

func TestConditionIsBoundedFromBelow(t *testing.T) {
	const condition = 100
	for _, method := range []iterate.Method{krylov.CG{}, krylov.LSQR{}} {
		task := newTask(t, definite(condition), fixture.Options{}, fixture.Gaussian(2, order, 1))
		fixture.Must(t, method.Solve(task))
		if got := task.Findings.Spectrum.Condition(); got < condition/10 || got > condition {
			t.Errorf("%T estimates %g, want a little under %d", method, got, condition)
		}
	}
}

func TestPCGSolvesTheMatrixAndNotItsApproximation(t *testing.T) {
	a, want := definite(100), fixture.Gaussian(2, order, 2)
	for _, noise := range []float64{1e-6, 1} { // the first is worth keeping, and the second has to be dropped
		method, task := pcg(a), newTask(t, a, fixture.Options{}, fixture.Product(a, want))
		method.Approximation, method.Noise = source.Of(fixture.Shifted(a, noise)), noise*task.Matrix.Facts().Scale
		fixture.Solves(t, method, task, want, 1e-8)
	}
}

func TestPCGTestsTheRank(t *testing.T) {
	for rank, want := range map[int]iterate.Rank{order: iterate.Full, order - 5: iterate.Deficient} {
		a := fixture.Symmetric(1, order, fixture.Falling(rank, 100))
		task := newTask(t, a, fixture.Options{}, fixture.Product(a, fixture.Gaussian(2, order, 1)))
		fixture.Must(t, pcg(a).Solve(task))
		if task.Rank.Rank() != want {
			t.Errorf("rank %d: found %d, want %d", rank, task.Rank.Rank(), want)
		}
	}
}

func TestMethodsGiveUpWithTheRightSetback(t *testing.T) {
	indefinite, first := fixture.Shifted(definite(100), -0.05), mat.NewVecDense(order, nil)
	first.SetVec(0, 1)
	// GMRES gains nothing on a cyclic shift before its last step.
	cycle := mat.NewDense(order, order, nil)
	for i := range order {
		cycle.Set((i+1)%order, i, 1)
	}
	for _, c := range []struct {
		name   string
		method iterate.Method
		a      mat.Matrix
		want   fault.Setback
	}{
		{"cg indefinite", krylov.CG{}, indefinite, fault.Indefinite},
		{"pcg indefinite", pcg(indefinite), indefinite, fault.Indefinite},
		{"cg inconsistent", krylov.CG{}, fixture.Symmetric(1, order, fixture.Falling(order/2, 10)), fault.Stalled},
		{"gmres giving way", krylov.GMRES{Basis: 5, GivesWay: true}, cycle, fault.Stalled},
		{"gmres stagnating", krylov.GMRES{Basis: 5}, cycle, fault.Stalled},
		{"lsqr out of steps", krylov.LSQR{MaxSteps: 3}, definite(100), fault.Stalled},
	} {
		task := newTask(t, c.a, fixture.Options{}, first)
		if err := c.method.Solve(task); fault.AsSetback(err) != c.want || task.Problem.Solved() {
			t.Errorf("%s: got %v, want %v", c.name, err, c.want)
		}
	}
}

func TestAStopLeavesTheStepsSoFarPending(t *testing.T) {
	const limit = 3
	a := definite(10)
	for _, method := range []iterate.Method{krylov.CG{}, krylov.GMRES{Basis: order}, krylov.LSQR{}, pcg(a)} {
		task := newTask(t, a, fixture.Options{}, fixture.Product(a, fixture.Gaussian(2, order, 1)))
		task.Monitor = iterate.Counter{Call: task.Matrix.Call(), MaxIterations: limit}
		if err := method.Solve(task); !errors.Is(err, run.ErrStopped) || fixture.Steps(task) != limit {
			t.Fatalf("%T: got %v after %d steps, want a stop after %d", method, err, fixture.Steps(task), limit)
		}
		fixture.Must(t, task.Problem.Settle())
		if task.Problem.Score(0).Residual > 0.5 {
			t.Errorf("%T left a residual of %g", method, task.Problem.Score(0).Residual)
		}
	}
}
