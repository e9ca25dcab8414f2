package solver_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestAutoSolvesTheHarwellBoeingMatrices(t *testing.T) {
	skipIfShort(t)
	forEach(t, []solver.Method{solver.Auto}, func(t *testing.T, s solver.Settings) {
		for _, name := range []string{"nos1", "nos4", "1138_bus", "e05r0000", "west0479"} {
			a := sharedMatrix(t, "real/"+name+".mtx")
			n, _ := a.Dims()
			mustSolve(t, a, product(a, gaussian(n, 1, 1)), s)
			mustSolve(t, mat.DenseCopyOf(a), product(a, gaussian(n, 1, 1)), s)
		}
	})
	for _, name := range []string{"well1033", "illc1033"} {
		a, b := sharedMatrix(t, "real/"+name+".mtx"), sharedMatrix(t, "real/"+name+"_rhs1.mtx")
		want := leastNormAnswer(t, a, b, 0)
		for _, method := range generalMethods {
			wantClose(t, mustSolve(t, a, b, solver.Settings{Method: method}).X, want, 1e-4)
		}
	}
}

func TestHardCasesOfTheCollection(t *testing.T) {
	skipIfShort(t)
	nos1, saddle := sharedMatrix(t, "real/nos1.mtx"), sharedMatrix(t, "real/e05r0000.mtx")
	for _, method := range allMethods {
		reachable := mustSolve(t, nos1, gaussian(237, 1, 1), solver.Settings{Method: method, Tolerance: 1e-9})
		res, err := solver.Solve(background, nos1, gaussian(237, 1, 1), &solver.Settings{Method: method, Tolerance: 1e-17})
		if !errors.Is(err, solver.ErrStalled) || res.Iterations > 20+10*reachable.Iterations {
			t.Errorf("%v: %v", method, err)
		}
	}
	if _, err := solver.Solve(background, saddle, gaussian(236, 1, 1), &solver.Settings{Method: solver.CDPlusPlus}); !errors.Is(err, solver.ErrNotSemidefinite) {
		t.Errorf("got %v", err)
	}
	bus := sharedMatrix(t, "real/1138_bus.mtx")
	for _, method := range []solver.Method{solver.CDPlusPlus, solver.CG, solver.GMRES} {
		mustSolve(t, bus, gaussian(1138, 1, 1), solver.Settings{Method: method})
	}
}

func correctDigits(x, certified mat.Matrix) float64 {
	digits := 15.0
	for i := range mat.DenseCopyOf(x).RawMatrix().Rows {
		digits = min(digits, -math.Log10(math.Abs(x.At(i, 0)/certified.At(i, 0)-1)))
	}
	return digits
}

func TestNISTDigitsMatchColumnScaledQR(t *testing.T) {
	forEach(t, []solver.Method{solver.Auto}, func(t *testing.T, s solver.Settings) {
		for _, name := range []string{"Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius", "Wampler1", "Wampler2", "Wampler3", "Wampler4", "Wampler5"} {
			a, b := mat.DenseCopyOf(sharedMatrix(t, "nist/"+name+"_A.csv")), sharedMatrix(t, "nist/"+name+"_b.csv")
			certified, scale := sharedMatrix(t, "nist/"+name+"_x_certified.csv"), mat.NewDiagDense(a.RawMatrix().Cols, nil)
			for j := range scale.SymmetricDim() {
				scale.SetDiag(j, 1/mat.Norm(a.ColView(j), 2))
			}
			var scaled mat.Dense
			if err := scaled.Solve(product(a, scale), b); err != nil {
				t.Fatal(err)
			}
			res, err := solver.Solve(background, a, b, &s)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			got, want := correctDigits(res.X, certified), correctDigits(product(scale, &scaled), certified)
			t.Logf("%s: %.1f digits, QR %.1f", name, got, want)
			if got < want-1 {
				t.Errorf("%s is more than a digit behind", name)
			}
		}
	})
}
