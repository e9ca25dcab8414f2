package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// storages returns a as it is, and in compressed rows.
func storages(t *testing.T, a *mat.Dense) []mat.Matrix { return []mat.Matrix{a, compressed(t, a)} }

func solved(t *testing.T, a, b mat.Matrix, s solver.Settings) *solver.Result {
	t.Helper()
	res, err := solver.Solve(background, a, b, &s)
	if err != nil {
		t.Fatalf("%T: %v", a, err)
	}
	return res
}

func TestALargeColumnHidesNoOther(t *testing.T) {
	a := mat.NewDense(3, 2, []float64{1e9, 0, 0, 1, 0, 1})
	forEach(t, generalMethods, func(t *testing.T, s solver.Settings) {
		for _, stored := range storages(t, a) {
			s.Damp = 0
			wantClose(t, solved(t, stored, column(0, 1, 1), s).X, column(0, 1), 1e-7)
			wantClose(t, solved(t, stored, column(1e9, 1, 1), s).X, column(1, 1), 1e-7)
			s.Damp = 1
			wantClose(t, solved(t, stored, column(0, 1, 1), s).X, column(0, 2.0/3), 1e-7)
		}
	})
	for _, got := range onRanks(background, 3, a, column(0, 1, 1), solver.Settings{}) {
		if got.err != nil {
			t.Fatal(got.err)
		}
		wantClose(t, got.X, column(0, 1), 1e-7)
	}
}

// clockLine returns the rows (1, epoch + i), a b with that height, and the slope of the best line in closed form.
func clockLine(rows int, epoch float64, height func(i float64) float64) (a, b *mat.Dense, slope float64) {
	a, b = mat.NewDense(rows, 2, nil), mat.NewDense(rows, 1, nil)
	var squares float64
	for i := range rows {
		a.SetRow(i, []float64{1, epoch + float64(i)})
		b.Set(i, 0, height(float64(i)))
		centred := float64(i) - float64(rows-1)/2
		slope, squares = slope+centred*b.At(i, 0), squares+centred*centred
	}
	return a, b, slope / squares
}

func TestALineThroughUnixTimes(t *testing.T) {
	forEach(t, generalMethods, func(t *testing.T, s solver.Settings) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, c := range []struct {
			rows   int
			epoch  float64
			height func(float64) float64
		}{
			{10, 1.7e9, func(i float64) float64 { return i - 4.5 }},
			{10, 1.7e9, func(i float64) float64 { return 100 + i }},
			{3600, 1.7e9, func(i float64) float64 { return 2*i + random.NormFloat64() }},
			{500, 1.7e12, func(i float64) float64 { return 2*i + random.NormFloat64() }},
		} {
			a, b, slope := clockLine(c.rows, c.epoch, c.height)
			for _, stored := range storages(t, a) {
				if got := solved(t, stored, b, s).X.At(1, 0); math.Abs(got/slope-1) > 1e-4 {
					t.Errorf("%d rows from %g: slope %v, want %v", c.rows, c.epoch, got, slope)
				}
			}
		}
	})
}

func TestIndicatorsBesideALargeColumn(t *testing.T) {
	skipIfShort(t)
	const m, groups = 5000, 500
	random, a, b := rand.New(rand.NewPCG(2, 2)), mat.NewDense(m, groups+1, nil), gaussian(m, 1, 3)
	for i := range m {
		a.Set(i, i%groups, 1)
		a.Set(i, groups, 1e7*(1+random.Float64()))
		b.Set(i, 0, 0.1*b.At(i, 0)+math.Sin(float64(i%groups)))
	}
	// Within each group the fit is the mean plus a common slope times the deviation.
	var sumZ, sumB [groups]float64
	for i := range m {
		sumZ[i%groups], sumB[i%groups] = sumZ[i%groups]+a.At(i, groups)*groups/m, sumB[i%groups]+b.At(i, 0)*groups/m
	}
	var zb, zz float64
	for i := range m {
		z := a.At(i, groups) - sumZ[i%groups]
		zb, zz = zb+z*(b.At(i, 0)-sumB[i%groups]), zz+z*z
	}
	want := mat.NewDense(groups+1, 1, nil)
	want.Set(groups, 0, zb/zz)
	for g := range groups {
		want.Set(g, 0, sumB[g]-zb/zz*sumZ[g])
	}
	for _, method := range generalMethods {
		wantClose(t, solved(t, compressed(t, a), b, solver.Settings{Method: method}).X, want, 1e-5)
	}
}

func TestPenaltyBoundaryValues(t *testing.T) {
	skipIfShort(t)
	const side = 50
	for _, penalty := range []float64{1e10, 1e30} {
		g, b := grid(side), filled(side*side, 4e-4)
		for i := range side {
			g.add(i, i, penalty-4)
			b.Set(i, 0, penalty)
		}
		for _, method := range allMethods {
			if method == solver.KaczmarzPlusPlus && penalty > 1e10 {
				continue // as slow, and no different
			}
			if got := solved(t, g.matrix(t), b, solver.Settings{Method: method}).X.At(1275, 0); math.Abs(got-0.3319) > 1e-4 {
				t.Errorf("%v with a penalty of %g: %v", method, penalty, got)
			}
		}
	}
}

func TestARankTestThatIsCutShortIsReported(t *testing.T) {
	z := gaussian(600, 60, 1)
	a := product(z, z.T())
	b := product(a, gaussian(600, 1, 2))
	want, unsure := leastNormAnswer(t, a, b, 0), 0
	for _, limit := range []int{12, 16, 24, 0} {
		res, err := solver.Solve(background, a, b, &solver.Settings{Method: solver.CDPlusPlus, MaxIterations: limit})
		switch {
		case err != nil:
		case res.LeastNormUnsure && limit > 0:
			unsure++
		default:
			wantClose(t, res.X, want, 1e-6)
		}
	}
	if unsure == 0 {
		t.Error("no limit fell between the solution and its repair")
	}
}

func TestTheReportNamesWhatFailed(t *testing.T) {
	a := mat.NewDense(3, 3, []float64{1e12, 0, 0, 0, 2, 1, 0, 1, 3})
	start := solver.Settings{Method: solver.GMRES, X0: column(1, 0, 0), MaxIterations: 1}
	res, err := solver.Solve(background, a, column(1e12, 1, 1), &start)
	if !errors.Is(err, solver.ErrIterationLimit) || res.Criterion != solver.LevelledResidual || res.Residual > 1e-8 || res.Measure < 1e-3 {
		t.Fatalf("%v: %+v", err, res)
	}
	if !strings.Contains(err.Error(), "levelled residual 0.") {
		t.Errorf("the message quotes another quantity: %v", err)
	}
}

func TestConditionEstimates(t *testing.T) {
	const n, condition = 40, 1e4
	a := withSpectrum(n, n, n, condition, true, 1)
	for _, method := range []solver.Method{solver.Direct, solver.CG, solver.LSQR} {
		res := solved(t, a, gaussian(n, 1, 1), solver.Settings{Method: method})
		if res.Condition < condition/100 || res.Condition > 3*condition || res.FewDigits {
			t.Errorf("%v: %g, few digits %v", method, res.Condition, res.FewDigits)
		}
	}
	hard := withSpectrum(n, n, n, 1e10, true, 1)
	if res := solved(t, hard, gaussian(n, 1, 1), solver.Settings{Tolerance: 1e-3}); res.FewDigits {
		t.Errorf("a factorization has six digits at a condition of %g", res.Condition)
	}
}
