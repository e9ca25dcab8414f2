package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// These are square systems that are not semidefinite, one for each way in which Auto solves them.

const squareOrder = 1800

// squareCase is a system, the settings under which a test can afford to take its path, and a part of the Reason for that.
type squareCase struct {
	a        *mat.Dense
	settings solver.Settings
	path     string
}

// noRoomToFactor leaves less than a float32 factor takes, so that Auto iterates on a system that a test can afford.
const noRoomToFactor = 4 * squareOrder * squareOrder

// bordered puts a row and a column of ones at that place, with 0 where they cross.
func bordered(n, place int, entry func(i, j int) float64) *mat.Dense {
	return matrixOf(n, n, func(i, j int) float64 {
		if i == place || j == place {
			return indicator(i != j)
		}
		return entry(i, j)
	})
}

func squareCases(t *testing.T) map[string]squareCase {
	const n = squareOrder
	must := func(s synthetic.Square, err error) *mat.Dense {
		if err != nil {
			t.Fatal(err)
		}
		return s.A
	}
	points, smooth, weights := uniformPoints(n, 1), kernelMatrix(n, 0), uniformPoints(n, 2)
	variogram := bordered(n, n/3, func(i, j int) float64 { return indicator(i != j)/100 + distance(points, i, j) })
	kernel := bordered(n, 0, func(i, j int) float64 { return smooth.At(i, j) + indicator(i == j)/100 })
	weighted := matrixOf(n, n, func(i, j int) float64 { return (0.1+weights.At(i, 0))*smooth.At(i, j) + indicator(i == j)/100 })
	small := solver.Settings{MaxMemory: noRoomToFactor, Threads: 2}
	return map[string]squareCase{
		"double layer": {must(synthetic.DoubleLayer(n)), small, "no preconditioner"},
		"variogram":    {variogram, solver.Settings{MaxMemory: noRoomToFactor, Threads: 1}, "landmarks"},
		"weighted":     {weighted, small, "symmetric once its rows are scaled"},
		"bordered":     {kernel, small, "inside a border of 1"},
		"flat tail":    {must(synthetic.FlatTail(n, 1)), solver.Settings{Method: solver.KaczmarzPlusPlus, Threads: 2}, "one block"},
		"no structure": {gaussian(n, n, 1), solver.Settings{Method: solver.Direct, Threads: 2}, "LU in float32"},
		"definite":     {kernelMatrix(n, 0.1), solver.Settings{Method: solver.Direct, Threads: 2}, "Cholesky in float32"},
	}
}

// forEachSquare gives a test each case with a known x of that many columns.
func forEachSquare(t *testing.T, columns int, test func(t *testing.T, c squareCase, b, want *mat.Dense)) {
	skipIfShort(t)
	for name, c := range squareCases(t) {
		want := gaussian(squareOrder, columns, 3)
		t.Run(name, func(t *testing.T) { test(t, c, product(c.a, want), want) })
	}
}

func TestEachSquareSystemTakesItsPathAndRepeats(t *testing.T) {
	forEachSquare(t, 1, func(t *testing.T, c squareCase, _, _ *mat.Dense) {
		b := gaussian(squareOrder, 1, 4)
		want := byLAPACK(t, c.a, b)
		for _, c.settings.Backend = range []solver.Backend{solver.DefaultBackend, solver.PureGo} {
			res := mustSolve(t, c.a, b, c.settings)
			if !strings.Contains(res.Reason, c.path) && c.settings.Backend != solver.PureGo || res.Passes > 200 || res.FewDigits || res.LeastNormUnsure {
				t.Errorf("%+v", res)
			}
			wantClose(t, res.X, want, 1e-5)
			if again := mustSolve(t, c.a, b, c.settings); !mat.Equal(again.X, res.X) {
				t.Error("a second solve gave other bits")
			}
		}
	})
}

func TestSquareSystemsWithSeveralColumns(t *testing.T) {
	forEachSquare(t, 5, func(t *testing.T, c squareCase, _, want *mat.Dense) {
		want.SetCol(1, make([]float64, squareOrder))
		want.SetCol(2, mat.Col(nil, 0, want))
		wantClose(t, mustSolve(t, c.a, product(c.a, want), c.settings).X, want, 1e-3)
	})
}

func TestSquareSystemsPreparedAndShifted(t *testing.T) {
	forEachSquare(t, 1, func(t *testing.T, c squareCase, b, want *mat.Dense) {
		prepared, err := solver.New(background, c.a, &c.settings)
		if err != nil {
			t.Fatal(err)
		}
		res, err := prepared.Solve(background, b)
		if err != nil || res.Factors > 0 || res.Method != prepared.Plan().Method {
			t.Fatalf("%v: %+v", err, res)
		}
		wantClose(t, res.X, want, 1e-3)

		const shift = 1e-4
		shifted, err := prepared.WithShift(background, shift, nil)
		if err != nil {
			t.Fatal(err)
		}
		b.Apply(func(i, _ int, v float64) float64 { return v + shift*want.At(i, 0) }, b)
		res, err = shifted.Solve(background, b)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, res.X, want, 1e-3)
	})
}

func TestSquareSystemsResume(t *testing.T) {
	forEachSquare(t, 1, func(t *testing.T, c squareCase, b, want *mat.Dense) {
		if c.settings.Method == solver.Direct {
			t.Skip("a factorization has no steps to stop between")
		}
		whole := mustSolve(t, c.a, b, c.settings)
		c.settings.Checkpoint, c.settings.MaxIterations = &memoryStore{}, whole.Iterations/2
		stopped, err := solver.Solve(background, c.a, b, &c.settings)
		if !errors.Is(err, solver.ErrIterationLimit) {
			t.Fatalf("%v: %+v", err, stopped)
		}
		c.settings.MaxIterations, c.settings.History = 0, true
		res := mustSolve(t, c.a, b, c.settings)
		if res.Resumed != whole.Iterations/2 || res.History[0].Residual > 30*stopped.Residual {
			t.Errorf("%+v\nresumed as\n%+v", stopped, res)
		}
		wantClose(t, res.X, want, 1e-3)
	})
}

func TestSquareSystemsCanBeCancelledAtAnyMoment(t *testing.T) {
	forEachSquare(t, 1, func(t *testing.T, c squareCase, b, want *mat.Dense) {
		for moment := 0; ; moment += 1 + moment {
			res, err := solver.Solve(&countdown{Context: background, left: moment}, c.a, b, &c.settings)
			if err == nil {
				wantClose(t, res.X, want, 1e-2)
				return
			}
			if !errors.Is(err, context.Canceled) || !(trueResidual(c.a, b, res.X, 0) <= 1) {
				t.Fatalf("at moment %d: %v: %+v", moment, err, res)
			}
		}
	})
}

func TestSquareSystemsKeepToTheirMemory(t *testing.T) {
	forEachSquare(t, 1, func(t *testing.T, c squareCase, b, _ *mat.Dense) {
		heap := func() int64 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.GC() // the first leaves what finalizers hold
			runtime.ReadMemStats(&stats)
			return int64(stats.HeapAlloc)
		}
		before, most := heap(), int64(0)
		c.settings.Progress = func(solver.Progress) { most = max(most, heap()-before) }
		res := mustSolve(t, c.a, b, c.settings)
		if limit := max(res.Memory, c.settings.MaxMemory); most > limit {
			t.Errorf("%d bytes were in use, and %d allowed", most, limit)
		}
	})
}

func TestSquareSystemsOnRanks(t *testing.T) {
	forEachSquare(t, 2, func(t *testing.T, c squareCase, b, want *mat.Dense) {
		c.settings.Threads = 1
		all := onRanks(background, 3, c.a, b, c.settings)
		for _, got := range all {
			if got.err != nil || !mat.Equal(got.X, all[0].X) || got.Passes > 300 {
				t.Fatalf("%v: %+v", got.err, got.Result)
			}
		}
		wantClose(t, all[0].X, want, 1e-3)
	})
}

func TestRanksFactorWhatTheyCannotIterateOn(t *testing.T) {
	const n = 301
	for name, a := range map[string]*mat.Dense{"full rank": gaussian(n, n, 1), "singular": product(gaussian(n, 200, 1), gaussian(200, n, 2)), "tall": gaussian(n, 90, 1)} {
		want := product(a.T(), gaussian(n, 1, 2))
		for _, got := range onRanks(background, 2, a, product(a, want), solver.Settings{}) {
			if got.err != nil || got.Method != solver.Direct || relativeError(got.X, want) > 1e-9 {
				t.Errorf("%s: %v: %+v", name, got.err, got.Result)
			}
		}
	}
}

func TestFloat32FactorsGiveWayToFloat64(t *testing.T) {
	skipIfShort(t)
	const n = 1100
	left, right := gaussian(n, n/2, 1), gaussian(n/2, n, 2)
	singular, noise := product(left, right), gaussian(n, n, 3)
	nearly := matrixOf(n, n, func(i, j int) float64 { return singular.At(i, j) + 1e-5*noise.At(i, j) })
	for name, a := range map[string]*mat.Dense{"singular": singular, "ill-conditioned": nearly, "small ridge": kernelMatrix(n, 1e-7)} {
		want := gaussian(n, 1, 4)
		if a == singular {
			want = product(a.T(), want)
		}
		res := mustSolve(t, a, product(a, want), solver.Settings{Method: solver.Direct})
		if off := relativeError(res.X, want); off > 1e-4 || res.Float32 || res.LeastNormUnsure {
			t.Errorf("%s is off by %g: %+v", name, off, res)
		}
	}
}

func TestUnevenNoiseTakesFewMoreSteps(t *testing.T) {
	skipIfShort(t)
	const n = 2000
	random, b := rand.New(rand.NewPCG(1, 1)), gaussian(n, 1, 1)
	uneven := kernelMatrix(n, 0)
	for i := range n {
		uneven.Set(i, i, 1+math.Pow(10, 8*random.Float64()-6))
	}
	res := mustSolve(t, uneven, b, solver.Settings{Method: solver.PCG, Tolerance: 1e-7})
	if even := mustSolve(t, kernelMatrix(n, 1e-2), b, solver.Settings{Method: solver.PCG}); res.Iterations > 4*even.Iterations {
		t.Errorf("%d steps, against %d with equal noise", res.Iterations, even.Iterations)
	}
	wantClose(t, res.X, byLAPACK(t, uneven, b), 1e-5)
}

func TestATinyRidgeGetsAPreconditionerThatWorks(t *testing.T) {
	skipIfShort(t)
	const n = 1500
	random := rand.New(rand.NewPCG(2, 2))
	points := matrixOf(n, 3, func(int, int) float64 { return random.Float64() })
	for _, gamma := range []float64{1, 3, 10} {
		a := matrixOf(n, n, func(i, j int) float64 {
			return math.Exp(-gamma*math.Pow(distance(points, i, j), 2)) + 2e-6*indicator(i == j)
		})
		b := gaussian(n, 1, 1)
		res := mustSolve(t, a, b, solver.Settings{Method: solver.PCG, Tolerance: 1e-6})
		if res.Iterations > 100 {
			t.Errorf("γ = %g: %+v", gamma, res)
		}
		wantClose(t, res.X, byLAPACK(t, a, b), 1e-4)
	}
}

// Plain steps solve such a system for a smooth b long before they meet the difference of the two points.
func TestClosePointsGetTheAnswerOfLAPACK(t *testing.T) {
	skipIfShort(t)
	const n = 2500
	for _, apart := range []float64{1e-5, 1e-7} {
		points := uniformPoints(n, 3)
		points.SetRow(1, []float64{points.At(0, 0) + apart, points.At(0, 1)})
		a := bordered(n, n-1, func(i, j int) float64 {
			r := distance(points, i, j)
			return r * r * math.Log(r+indicator(i == j))
		})
		want := filled(n, 1)
		res := mustSolve(t, a, product(a, want), solver.Settings{})
		allowed := max(1e-3, 100*relativeError(byLAPACK(t, a, product(a, want)), want))
		if off := relativeError(res.X, want); off > allowed || res.Passes > 400 || res.Condition < 1e8 && !strings.Contains(res.Reason, "pivoted") {
			t.Errorf("%g apart: off by %g: %+v", apart, off, res)
		}
	}
}
