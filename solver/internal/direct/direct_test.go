package direct_test

import (
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/band"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

const order = 70

func general(rows, cols, rank int) *mat.Dense {
	return fixture.General(1, rows, cols, fixture.Falling(rank, 100))
}

// wilkinson is well conditioned, but partial pivoting doubles its last column at every step.
func wilkinson(n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range i {
			a.Set(i, j, -1)
		}
		a.Set(i, i, 1)
		a.Set(i, n-1, 1)
	}
	return a
}

func TestEachSquareMatrixGetsItsFactorization(t *testing.T) {
	spd, square := fixture.Symmetric(1, order, fixture.Falling(order, 100)), general(order, order, order)
	for _, c := range []struct {
		name  string
		a     mat.Matrix
		shift float64
		form  string
	}{
		{"definite", spd, 0, "Cholesky"},
		{"definite by its shift", fixture.Symmetric(1, order, fixture.Falling(10, 100)), 0.01, "Cholesky"},
		{"barely indefinite", spd, -0.0105, "LU"},
		{"unsymmetric", square, 0, "LU"},
		{"unsymmetric and shifted", square, 2, "LU"},
		{"uneven rows", fixture.Product(fixture.Diagonal(fixture.Falling(order, 1e30)), square), 0, "LU"},
		{"Wilkinson's growth", wilkinson(order), 0, "QR"},
	} {
		t.Run(c.name, func(t *testing.T) {
			matrix := fixture.Open(t, c.a, fixture.Options{Shift: c.shift})
			method, err := direct.New(matrix)
			fixture.Must(t, err)
			for _, columns := range []int{1, 5} { // the factors serve more than one solve
				want := fixture.Gaussian(2, order, columns)
				task := fixture.NewTask(t, matrix, fixture.Product(fixture.Shifted(c.a, c.shift), want), nil)
				fixture.Solves(t, method, task, want, 1e-11)
				if task.Findings.Form != c.form || method.Singular() {
					t.Errorf("used %s, want %s", task.Findings.Form, c.form)
				}
			}
			if steps := matrix.Call().Counts().Iterations; steps != 2 {
				t.Errorf("two solves took %d steps: refinement is making up for bad factors", steps)
			}
		})
	}
}

func TestQRFindsLeastSquaresAndLeastNorm(t *testing.T) {
	const deficient = "pivoted QR, which found rank 20"
	for _, c := range []struct {
		name       string
		a          *mat.Dense
		damp       float64
		consistent bool
		form       string
	}{
		{"tall", general(order, 30, 30), 0, false, "QR"},
		{"wide", general(30, order, 30), 0, false, "QR"},
		{"tall and damped", general(order, 30, 20), 0.1, false, "QR"},
		{"wide and damped", general(30, order, 20), 0.1, false, "QR"},
		{"tall and deficient", general(order, 30, 20), 0, false, deficient},
		{"wide and deficient", general(30, order, 20), 0, true, deficient},
		{"singular", general(30, 30, 20), 0, true, deficient},
		{"semidefinite", fixture.Symmetric(1, 30, fixture.Falling(20, 100)), 0, true, deficient},
	} {
		t.Run(c.name, func(t *testing.T) {
			rows, cols := c.a.Dims()
			b := fixture.Gaussian(2, rows, 2)
			if c.consistent {
				b = fixture.Product(c.a, fixture.Gaussian(2, cols, 2))
			}
			task := fixture.NewTask(t, fixture.Open(t, c.a, fixture.Options{Damp: c.damp}), b, nil)
			method, err := direct.New(task.Matrix)
			fixture.Must(t, err)
			fixture.Solves(t, method, task, fixture.LeastNorm(t, c.a, b, c.damp), 1e-10)
			if task.Findings.Form != c.form || method.Singular() != (c.form == deficient) {
				t.Errorf("used %s, with singular %v, want %s", task.Findings.Form, method.Singular(), c.form)
			}
		})
	}
}

func TestAnInconsistentSquareSystemStalls(t *testing.T) {
	task := fixture.NewTask(t, fixture.Open(t, general(30, 30, 20), fixture.Options{}), fixture.Gaussian(2, 30, 1), nil)
	method, err := direct.New(task.Matrix)
	fixture.Must(t, err)
	if err := method.Solve(task); !errors.Is(err, fault.Stalled) || task.Problem.Solved() {
		t.Errorf("got %v, want a stall", err)
	}
}

func TestFactorsThatDoNotFitAreRefused(t *testing.T) {
	for _, a := range []*mat.Dense{fixture.Gaussian(1, order, order), fixture.Gaussian(1, 2*order, order)} {
		if _, err := direct.New(fixture.Open(t, a, fixture.Options{MaxMemory: 4 * order * order})); !errors.Is(err, fault.ErrMemory) {
			t.Errorf("%d rows: got %v, want a lack of memory", a.RawMatrix().Rows, err)
		}
	}
}

func newBand(t *testing.T, matrix *system.Operator) (*direct.Method, error) {
	t.Helper()
	found := band.Find(matrix.System().Reader().(*source.Sparse), matrix.Facts().Asymmetry == nil, 2)
	if found == nil {
		t.Fatal("no narrow order was found")
	}
	return direct.NewBand(matrix, found)
}

func TestBandSolvesAShuffledTridiagonalMatrix(t *testing.T) {
	for _, c := range []struct {
		name                    string
		below, on, above, shift float64
		form                    string
	}{
		{"definite", -1, 2, -1, 0, "band Cholesky"},
		{"negative definite", 1, -2, 1, 0, "band Cholesky"},
		{"shifted", -1, 1, -1, 2, "band Cholesky"},
		{"indefinite", -1, 0.5, -1, 0, "band LU"},
		{"unsymmetric", -1.5, 2, -0.5, 0.25, "band LU"},
		{"in need of pivots", -1, 0, 1, 0, "band LU"},
	} {
		t.Run(c.name, func(t *testing.T) {
			a, want := fixture.Tridiagonal(t, order, c.below, c.on, c.above), fixture.Gaussian(2, order, 3)
			task := fixture.NewTask(t, fixture.Open(t, a, fixture.Options{Shift: c.shift}), fixture.Product(fixture.Shifted(a, c.shift), want), nil)
			method, err := newBand(t, task.Matrix)
			fixture.Must(t, err)
			fixture.Solves(t, method, task, want, 1e-11)
			if !strings.HasPrefix(task.Findings.Form, c.form) || fixture.Steps(task) != 1 {
				t.Errorf("took %d steps of %s, want one of %s", fixture.Steps(task), task.Findings.Form, c.form)
			}
		})
	}
}

// The eigenvalues of tridiag(−1, d, −1) are d − 2·cos(kπ/(n+1)), so one is zero for these d at n = 59.
func TestBandRefusesASingularMatrix(t *testing.T) {
	const goldenRatio = 1.618033988749895 // 2·cos(π/5), which leaves the matrix singular only to rounding
	for _, d := range []float64{0, 1, goldenRatio} {
		if _, err := newBand(t, fixture.Open(t, fixture.Tridiagonal(t, 59, -1, d, -1), fixture.Options{})); !errors.Is(err, fault.Singular) {
			t.Errorf("diagonal %g: got %v, want a singular matrix", d, err)
		}
	}
}
