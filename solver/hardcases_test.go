package solver_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestAGuessThatSolvesIsReturned(t *testing.T) {
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		s.X0 = column(-1, -1)
		if res := mustSolve(t, mat.NewDiagDense(2, []float64{1, 1}), s.X0, s); res.Iterations != 0 || !mat.Equal(res.X, s.X0) {
			t.Errorf("%d iterations gave %v", res.Iterations, res.X)
		}
	})
}

func TestZeroRightHandSideGivesZero(t *testing.T) {
	forEach(t, generalMethods, func(t *testing.T, s solver.Settings) {
		s.X0 = column(1)
		if res := mustSolve(t, column(1, 1, 1, 1, 1, 1, 1, 1, 1, 1), mat.NewDense(10, 1, nil), s); res.X.At(0, 0) != 0 {
			t.Errorf("x = %v", res.X.At(0, 0))
		}
	})
}

func TestScalingChangesNoVerdict(t *testing.T) {
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		for _, c := range [][2]float64{{1, 1e-18}, {1, 1e170}, {1e170, 1}, {1e-170, 1}, {1e-300, 1e-300}, {4e307, 1e300}} {
			a := mat.NewDense(2, 2, []float64{4 * c[0], c[0], c[0], 3 * c[0]})
			res := mustSolve(t, a, column(c[1], 2*c[1]), s)
			wantClose(t, res.X, column(c[1]/c[0]/11, c[1]/c[0]*7/11), 1e-7)
		}
		for _, c := range []float64{1e-300, 1e300} {
			if _, err := solver.Solve(background, column(c), column(1/c), &s); !errors.Is(err, solver.ErrNotSolved) {
				t.Errorf("an answer outside float64 gave %v", err)
			}
		}
	})
}

func TestAnUnreachableToleranceStalls(t *testing.T) {
	a, b := kernelMatrix(70, 1e-2), gaussian(70, 1, 1)
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		s.Tolerance = 1e-19
		res, err := solver.Solve(background, a, b, &s)
		if !errors.Is(err, solver.ErrStalled) || res.Residual > 1e-11 || trueResidual(a, b, res.X, 0) > 1e-11 {
			t.Errorf("%v: %+v", err, res)
		}
	})
}

func TestInconsistentSystemsAreReported(t *testing.T) {
	factor := gaussian(90, 30, 2)
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		for _, c := range [][2]*mat.Dense{
			{mat.NewDense(2, 2, []float64{1, 0, 0, 0}), column(1, 1)},
			{mat.NewDense(2, 2, nil), column(1, 1)},
			{product(factor, factor.T()), gaussian(90, 1, 3)},
		} {
			for _, s.BlockSize = range []int{0, 40} {
				res, err := solver.Solve(background, c[0], c[1], &s)
				if !errors.Is(err, solver.ErrInconsistent) || res.Status != solver.Inconsistent {
					t.Fatalf("%v: %+v", err, res)
				}
				if mat.Sum(c[0]) != 0 {
					wantClose(t, res.X, leastNormAnswer(t, c[0], c[1], 0), 1e-6)
				}
			}
		}
	})
}

func TestAsymmetryIsNamedAndRoundingAccepted(t *testing.T) {
	forEach(t, []solver.Method{solver.CDPlusPlus, solver.CG}, func(t *testing.T, s solver.Settings) {
		a := mat.NewDense(3, 3, []float64{1, 1, 0, 0, 1, 0, 0, 0, 1})
		if _, err := solver.Solve(background, a, column(1, 1, 1), &s); !errors.Is(err, solver.ErrNotSymmetric) || !strings.Contains(err.Error(), "A[0,1]") {
			t.Errorf("got %v", err)
		}
		a = kernelMatrix(100, 1e-2)
		a.Set(70, 5, a.At(70, 5)*(1+1e-11))
		mustSolve(t, a, gaussian(100, 1, 1), s)
		a.Set(70, 5, a.At(70, 5)+1e-3)
		if _, err := solver.Solve(background, a, gaussian(100, 1, 1), &s); err == nil || !strings.Contains(err.Error(), "A[70,5]") {
			t.Errorf("got %v", err)
		}
	})
}

func TestIndefiniteMatrices(t *testing.T) {
	hidden := kernelMatrix(300, 1) // no small block of it is indefinite
	direction := gaussian(300, 1, 5)
	hidden.RankOne(hidden, -2.0/300, direction.ColView(0), direction.ColView(0))
	for _, a := range []*mat.Dense{mat.NewDense(2, 2, []float64{1, 2, 2, 1}), mat.NewDense(2, 2, []float64{1, 0, 0, -1}), hidden} {
		b := gaussian(a.RawMatrix().Rows, 1, 6)
		mustSolve(t, a, b, solver.Settings{})
		forEach(t, []solver.Method{solver.CDPlusPlus, solver.CG}, func(t *testing.T, s solver.Settings) {
			s.BlockSize = 32
			if _, err := solver.Solve(background, a, b, &s); !errors.Is(err, solver.ErrNotSemidefinite) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestWatchingChangesNothing(t *testing.T) {
	a, b := kernelMatrix(150, 0.1), gaussian(150, 2, 1)
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		s.BlockSize = 64
		plain, reports := mustSolve(t, a, b, s), 0
		s.History, s.Progress = true, func(solver.Progress) { reports++ }
		s.Tuning.Observe = func(int, float64, []float64) bool { return true }
		s.Checkpoint, s.CheckpointEvery = &memoryStore{}, 1
		watched := mustSolve(t, a, b, s)
		if !mat.Equal(plain.X, watched.X) || plain.Iterations != watched.Iterations || plain.Flops != watched.Flops || plain.Passes != watched.Passes {
			t.Errorf("%+v\nbecame\n%+v", plain, watched)
		}
		if last := watched.History[len(watched.History)-1]; reports != len(watched.History) || !last.Verified || last.Residual != watched.Residual {
			t.Errorf("%d reports, %d in the history, the last %+v", reports, len(watched.History), last)
		}
	})
}

func TestEachColumnMeetsTheTolerance(t *testing.T) {
	a, b := kernelMatrix(130, 0.1), gaussian(130, 5, 1)
	for i := range 130 {
		b.Set(i, 1, 0)
		b.Set(i, 2, 1e-12*b.At(i, 0))
		b.Set(i, 3, a.At(i, 0))
	}
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		s.BlockSize = 64
		if res := mustSolve(t, a, b, s); mat.Norm(res.X.ColView(1), 2) != 0 {
			t.Error("the zero column has an answer that is not zero")
		}
	})
}

func TestBadDataIsNamed(t *testing.T) {
	with := func(a *mat.Dense, i, j int, v float64) *mat.Dense { a.Set(i, j, v); return a }
	good, b := kernelMatrix(5, 1), column(1, 2, 3, 4, 5)
	for _, c := range []struct {
		a, b, x0 mat.Matrix
		kind     error
		text     string
	}{
		{with(kernelMatrix(5, 1), 3, 1, math.NaN()), b, nil, solver.ErrNotFinite, "A[3,1]"},
		{compressed(t, with(kernelMatrix(5, 1), 2, 4, math.Inf(1))), b, nil, solver.ErrNotFinite, "A[2,4]"},
		{good, column(1, 2, math.Inf(-1), 4, 5), nil, solver.ErrNotFinite, "b[2,0]"},
		{good, b, column(1, math.NaN(), 3, 4, 5), solver.ErrNotFinite, "x0[1,0]"},
		{good, column(1, 2), nil, solver.ErrShape, "2×1"},
		{good, b, column(1, 2), solver.ErrShape, "2×1"},
		{&mat.Dense{}, b, nil, solver.ErrShape, "empty"},
		{(*mat.Dense)(nil), b, nil, solver.ErrShape, "nil"},
		{good, nil, nil, solver.ErrShape, "nil"},
	} {
		for _, method := range allMethods {
			res, err := solver.Solve(background, c.a, c.b, &solver.Settings{Method: method, X0: c.x0})
			if res != nil || !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.text) {
				t.Errorf("%v: got %v, want %v naming %s", method, err, c.kind, c.text)
			}
		}
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, s := range []solver.Settings{
		{Tolerance: -1}, {Tolerance: math.NaN()}, {Method: 99}, {Damp: -1}, {Shift: math.Inf(1)}, {BlockSize: -1},
		{Threads: -1}, {MaxMemory: -1}, {Method: solver.CG, Damp: 1}, {Tuning: solver.Tuning{Partitions: 1 << 30}},
	} {
		if _, err := solver.Solve(background, column(1), column(1), &s); !errors.Is(err, solver.ErrSettings) {
			t.Errorf("%+v gave %v", s, err)
		}
	}
}

func TestAwkwardSizesAndViews(t *testing.T) {
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		for _, n := range []int{1, 2, 3, 17, 63, 64, 65, 129} {
			view := kernelMatrix(n+3, 1).Slice(1, n+1, 1, n+1)
			for _, s.BlockSize = range []int{0, 1, 24, 1000} {
				if s.BlockSize != 1 || n < 20 {
					mustSolve(t, view, gaussian(n, 3, 1).Slice(0, n, 1, 2), s)
				}
			}
		}
	})
}
