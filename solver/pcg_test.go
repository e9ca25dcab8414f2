package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// scattered returns a Matérn kernel of points in a square of that side, on demand and stored. In a wide square
// the matrix has no low rank, and only near points matter.
func scattered(t *testing.T, n int, side float64) (*kernel.Matrix, *mat.Dense) {
	t.Helper()
	random, points := rand.New(rand.NewPCG(5, 5)), mat.NewDense(n, 2, nil)
	points.Apply(func(int, int, float64) float64 { return side * random.Float64() }, points)
	k, err := kernel.NewMatrix(kernel.Kernel{Kind: kernel.Matern32, Gamma: 1}, points)
	if err != nil {
		t.Fatal(err)
	}
	stored := mat.NewDense(n, n, nil)
	stored.Apply(func(i, j int, _ float64) float64 {
		r := math.Sqrt(3) * math.Hypot(points.At(i, 0)-points.At(j, 0), points.At(i, 1)-points.At(j, 1))
		return (1 + r) * math.Exp(-r)
	}, stored)
	return k, stored
}

func shifted(a *mat.Dense, shift float64) *mat.Dense {
	sum := mat.DenseCopyOf(a)
	for i := range sum.RawMatrix().Rows {
		sum.Set(i, i, sum.At(i, i)+shift)
	}
	return sum
}

// inUnits multiplies the rows by powers of two.
func inUnits(a mat.Matrix) *mat.Dense {
	var scaled mat.Dense
	scaled.Apply(func(i, _ int, v float64) float64 { return math.Ldexp(v, i%7) }, a)
	return &scaled
}

func choleskyAnswer(t *testing.T, a *mat.Dense, shift float64, b mat.Matrix) *mat.Dense {
	t.Helper()
	var factor mat.Cholesky
	var x mat.Dense
	if !factor.Factorize(mat.NewSymDense(a.RawMatrix().Rows, shifted(a, shift).RawMatrix().Data)) || factor.SolveTo(&x, b) != nil {
		t.Fatal("gonum's Cholesky failed")
	}
	return &x
}

func TestPCGTakesFewStepsOnEverySpectrum(t *testing.T) {
	skipIfShort(t)
	const n, shift = 1501, 1e-3
	b := gaussian(n, 2, 1)
	for name, side := range map[string]float64{"low rank": 0.5, "both": 8, "local": 25} {
		points, stored := scattered(t, n, side)
		want := choleskyAnswer(t, stored, shift, b)
		plain := mustSolve(t, stored, b, solver.Settings{Method: solver.CG, Shift: shift})
		uneven := inUnits(inUnits(shifted(stored, shift)).T())
		forEach(t, []solver.Method{solver.PCG}, func(t *testing.T, s solver.Settings) {
			for form, c := range map[string]struct {
				a     mat.Matrix
				shift float64
			}{
				"stored": {stored, shift}, "unknown shift": {shifted(stored, shift), 0},
				"on demand": {onDemand{stored}, shift}, "points": {points, shift},
			} {
				s.Shift = c.shift
				res := mustSolve(t, c.a, b, s)
				wantClose(t, res.X, want, 1e-6)
				if 3*res.Iterations > plain.Iterations {
					t.Errorf("%s, %s: %d steps against %d of CG: %s", name, form, res.Iterations, plain.Iterations, res.Reason)
				}
			}
			s.Shift = 0
			wantClose(t, inUnits(mustSolve(t, uneven, inUnits(b), s).X), want, 1e-5)
		})
	}
}

func TestLeftOutClustersDoNotReachTheVerdict(t *testing.T) {
	skipIfShort(t)
	const n = 3000
	points, stored := scattered(t, n, 90)
	b := gaussian(n, 1, 1)
	for _, tolerance := range []float64{1e-3, 1e-8, 1e-12} {
		res, err := solver.Solve(background, points, b, &solver.Settings{Method: solver.PCG, Shift: 0.1, Tolerance: tolerance})
		if err != nil {
			t.Fatal(err)
		}
		const rounding = 1e-13
		if got := trueResidual(stored, b, res.X, 0.1); got > res.Residual*(1+1e-6)+rounding || res.Residual > tolerance {
			t.Errorf("to %g: the residual is %g, and was reported as %g", tolerance, got, res.Residual)
		}
	}
}

func TestPCGInAService(t *testing.T) {
	skipIfShort(t)
	const n = 1201
	points, stored := scattered(t, n, 20)
	b := gaussian(n, 1, 1)
	for name, a := range map[string]mat.Matrix{"stored": stored, "points": points} {
		t.Run(name, func(t *testing.T) {
			s := solver.Settings{Method: solver.PCG, Shift: 1e-2, Threads: 2}
			whole := mustSolve(t, a, b, s)
			if !strings.Contains(whole.Reason, "neighbours") {
				t.Errorf("no neighbours in: %s", whole.Reason)
			}
			if !mat.Equal(mustSolve(t, a, b, s).X, whole.X) {
				t.Error("a second solve gave other bits")
			}

			prepared, err := solver.New(background, a, &s)
			if err != nil {
				t.Fatal(err)
			}
			for _, shift := range []float64{1, 1e-4} {
				other, err := prepared.WithShift(background, shift, nil)
				if err != nil {
					t.Fatal(err)
				}
				res, err := other.Solve(background, b)
				if err != nil || res.Method != solver.PCG {
					t.Fatalf("shift %g: %v", shift, err)
				}
				wantClose(t, res.X, choleskyAnswer(t, stored, shift, b), 1e-6)
			}

			for moment := 0; moment < 60; moment += 1 + moment/2 {
				if _, err := solver.Solve(&countdown{Context: background, left: moment}, a, b, &s); !errors.Is(err, context.Canceled) {
					t.Fatalf("canceled at poll %d: %v", moment, err)
				}
			}

			s.Checkpoint, s.MaxIterations = &memoryStore{}, whole.Iterations/2
			if _, err := solver.Solve(background, a, b, &s); !errors.Is(err, solver.ErrIterationLimit) {
				t.Fatal(err)
			}
			s.MaxIterations = 0
			if res := mustSolve(t, a, b, s); res.Resumed != whole.Iterations/2 || 10*res.Iterations > 13*whole.Iterations+10 {
				t.Errorf("%d steps from %d, against %d undisturbed", res.Iterations, res.Resumed, whole.Iterations)
			}
		})
	}
}

func TestPCGKeepsToItsMemory(t *testing.T) {
	skipIfShort(t)
	const n = 2500
	points, stored := scattered(t, n, 10)
	b := gaussian(n, 1, 1)
	for name, a := range map[string]mat.Matrix{"stored": stored, "points": points} {
		for _, limit := range []int64{24 << 20, 8 << 20} {
			before := liveBytes()
			s, err := solver.New(background, a, &solver.Settings{Method: solver.PCG, Shift: 1e-2, MaxMemory: limit, Threads: 2})
			if err != nil {
				t.Fatal(err)
			}
			res, err := s.Solve(background, b)
			if held := liveBytes() - before; err != nil || held > s.Plan().Memory || s.Plan().Memory > limit {
				t.Fatalf("%s, limit %d: %v; holds %d bytes, and planned %d", name, limit, err, held, s.Plan().Memory)
			}
			if got := trueResidual(stored, b, res.X, 1e-2); got > 1.01e-8 {
				t.Errorf("%s, limit %d: the residual is %g", name, limit, got)
			}
		}
	}
}

func TestPCGOnRanks(t *testing.T) {
	skipIfShort(t)
	const n, shift = 1403, 1e-3
	b := gaussian(n, 2, 1)
	for _, side := range []float64{0.5, 25} {
		points, stored := scattered(t, n, side)
		want, s := choleskyAnswer(t, stored, shift, b), solver.Settings{Method: solver.PCG, Shift: shift, Threads: 1}
		for name, a := range map[string]mat.Matrix{"slabs": stored, "on demand": onDemand{stored}, "points": points} {
			alone := mustSolve(t, a, b, s)
			for size := 2; size <= 3; size++ {
				all := onRanks(background, size, a, b, s)
				for _, got := range all {
					if got.err != nil || !mat.Equal(got.X, all[0].X) {
						t.Fatalf("%s on %d ranks: %v", name, size, got.err)
					}
				}
				wantClose(t, all[0].X, want, 1e-6)
				if all[0].Iterations > 3*alone.Iterations {
					t.Errorf("%s, side %g: %d steps on %d ranks, and %d alone", name, side, all[0].Iterations, size, alone.Iterations)
				}
			}
			for moment := 0; moment < 60; moment += 1 + moment {
				for _, got := range onRanks(&countdown{Context: background, left: moment}, 2, a, b, s) {
					if !errors.Is(got.err, context.Canceled) {
						t.Fatalf("%s, canceled at poll %d: %v", name, moment, got.err)
					}
				}
			}
		}
	}
}

func TestCDPlusPlusSolvesFromATriangle(t *testing.T) {
	skipIfShort(t)
	const n = 4099
	a, x := kernelMatrix(n, 1e-2), gaussian(n, 2, 1)
	res := mustSolve(t, a, product(a, x), solver.Settings{Method: solver.CDPlusPlus, Tolerance: 1e-11})
	wantClose(t, res.X, x, 1e-5)
	if !res.Float32 {
		t.Errorf("float32 was given up: %s", res.Reason)
	}
}

func TestPCGSolvesAMatrixOfExactlyLowRank(t *testing.T) {
	for seed := range uint64(6) {
		factor := gaussian(150, 3+5*int(seed), seed)
		a := product(factor, factor.T())
		b := product(a, gaussian(150, 1, seed+10))
		wantClose(t, mustSolve(t, a, b, solver.Settings{Method: solver.PCG, Tolerance: 1e-12, Seed: seed}).X, leastNormAnswer(t, a, b, 0), 1e-8)
	}
}
