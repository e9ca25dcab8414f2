package solver_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// tallColumns is just wide enough for steps in float32, and leaves padding.
const tallColumns = 1030

// measuredTwice returns [H; H] and a b whose halves are H·x ± noise, so that x is a least-squares solution.
func measuredTwice(half, x *mat.Dense, noise float64) (a, b *mat.Dense) {
	var above, below mat.Dense
	fit := product(half, x)
	spread := gaussian(fit.RawMatrix().Rows, fit.RawMatrix().Cols, 9)
	spread.Scale(noise, spread)
	above.Add(fit, spread)
	below.Sub(fit, spread)
	a, b = &mat.Dense{}, &mat.Dense{}
	a.Stack(half, half)
	b.Stack(&above, &below)
	return a, b
}

// spiked returns a Gaussian matrix with one singular value of about that size, and the others near 1.
func spiked(size float64) *mat.Dense {
	const rows = 3 * tallColumns / 2
	a := gaussian(rows, tallColumns, 1)
	a.Apply(func(_, _ int, v float64) float64 { return (v + size/math.Sqrt(tallColumns)) / math.Sqrt(rows) }, a)
	return a
}

func TestColumnsInFloat32(t *testing.T) {
	skipIfShort(t)
	s := solver.Settings{Method: solver.KaczmarzPlusPlus, Tolerance: 1e-12}
	check := func(t *testing.T, res *solver.Result, x *mat.Dense) {
		t.Helper()
		wantClose(t, res.X, x, 1e-7)
		if !res.Float32 || strings.Contains(res.Reason, "left") {
			t.Errorf("it did not start and end in float32: %s", res.Reason)
		}
	}
	half, x := spiked(1e3), gaussian(tallColumns, 2, 4)
	a, b := measuredTwice(half, x, 1)
	whole := solved(t, a, b, s)
	check(t, whole, x)

	t.Run("consistent", func(t *testing.T) {
		check(t, solved(t, a, product(a, x), s), x)
	})
	t.Run("on ranks", func(t *testing.T) {
		got := onRanks(background, 2, a, b, s)[1]
		if got.err != nil {
			t.Fatal(got.err)
		}
		check(t, got.Result, x)
	})
	t.Run("resumed", func(t *testing.T) {
		s := s
		s.Checkpoint, s.MaxIterations = &memoryStore{}, whole.Iterations/2
		if _, err := solver.Solve(background, a, b, &s); !errors.Is(err, solver.ErrIterationLimit) {
			t.Fatal(err)
		}
		s.MaxIterations = 0
		res := solved(t, a, b, s)
		check(t, res, x)
		if res.Resumed != whole.Iterations/2 || 10*res.Iterations > 13*whole.Iterations {
			t.Errorf("%d steps from %d, against %d undisturbed", res.Iterations, res.Resumed, whole.Iterations)
		}
	})
	t.Run("units past the range of float32", func(t *testing.T) {
		units, scaled := make([]float64, tallColumns), mat.DenseCopyOf(a)
		floats.LogSpan(units, 1e-30, 1e30)
		scaled.Apply(func(_, j int, v float64) float64 { return v * units[j] }, scaled)
		res := solved(t, scaled, b, s)
		res.X.Apply(func(j, _ int, v float64) float64 { return v * units[j] }, res.X)
		wantClose(t, res.X, x, 1e-7)
	})
}

func TestRoundingToFloat32HidesNoNullSpace(t *testing.T) {
	skipIfShort(t)
	// The last column is three times the first, so the least norm has the last unknown three times the first.
	half, x := spiked(1), gaussian(tallColumns, 1, 4)
	for i := range half.RawMatrix().Rows {
		half.Set(i, tallColumns-1, 3*half.At(i, 0))
	}
	x.Set(tallColumns-1, 0, 3*x.At(0, 0))
	a, b := measuredTwice(half, x, 1)
	wantClose(t, solved(t, a, b, solver.Settings{Method: solver.KaczmarzPlusPlus}).X, x, 1e-6)
}

func TestColumnsLeaveFloat32WhenItIsTooCoarse(t *testing.T) {
	skipIfShort(t)
	x := gaussian(tallColumns, 1, 4)
	a, b := measuredTwice(spiked(3e7), x, 0)
	res := solved(t, a, b, solver.Settings{Method: solver.KaczmarzPlusPlus, Tolerance: 1e-13})
	wantClose(t, res.X, x, 1e-4)
	if res.Float32 || !strings.Contains(res.Reason, "left") {
		t.Errorf("it did not leave float32: %s", res.Reason)
	}
}
