package solver_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// These hold the warning of few digits against the true error in x, in both directions.

// withCondition has singular values from 1 down, evenly in the logarithm.
func withCondition(rows, cols int, condition float64, seed uint64) *mat.Dense {
	var svd mat.SVD
	var u, v mat.Dense
	svd.Factorize(gaussian(rows, cols, seed), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	u.Apply(func(_, j int, entry float64) float64 {
		return entry * math.Pow(condition, -float64(j)/float64(min(rows, cols)-1))
	}, &u)
	return product(&u, v.T())
}

func gradedScales(n int, seed uint64) []float64 {
	random, scales := rand.New(rand.NewPCG(seed, 9)), make([]float64, n)
	for i := range scales {
		scales[i] = math.Pow(10, 10*random.Float64()-5)
	}
	return scales
}

func TestHeavyRowsHideNoErrorOfLeastSquares(t *testing.T) {
	const m, n = 500, 50
	for _, heavy := range []int{1, 20} {
		for _, weight := range []float64{1e4, 1e8, 1e10} {
			a, b := gaussian(m, n, 1), gaussian(m, 1, 2)
			weigh := func(i, _ int, v float64) float64 { return v * max(1, weight*indicator(i < heavy)) }
			a.Apply(weigh, a)
			b.Apply(weigh, b)
			want := byLAPACK(t, a, b)
			for _, method := range generalMethods {
				res, err := solver.Solve(background, a, b, &solver.Settings{Method: method, MaxIterations: 3000})
				if off := relativeError(res.X, want); err == nil && off > 1e-4 && !res.FewDigits || method == solver.Auto && off > 1e-4 {
					t.Errorf("%v with %d rows of weight %g is off by %g: %v", method, heavy, weight, off, err)
				}
			}
		}
	}
}

func TestALargeColumnHidesNoErrorInTheOthers(t *testing.T) {
	const n = 10
	for seed := range uint64(5) {
		a, want := withCondition(n, n, 1e10, seed), filled(n, 1)
		a.Apply(func(_, j int, v float64) float64 { return v * max(1, 1e8*indicator(j == 0)) }, a)
		for _, method := range append([]solver.Method{solver.GMRES}, generalMethods...) {
			res, err := solver.Solve(background, a, product(a, want), &solver.Settings{Method: method})
			if off := relativeError(res.X, want); err == nil && off > 1e-3 && !res.FewDigits {
				t.Errorf("%v is off by %g with no warning", method, off)
			}
		}
	}
}

func TestGradedUnitsRaiseNoAlarm(t *testing.T) {
	const side, n = 14, 14 * 14
	rows, columns, noise := gradedScales(n, 1), gradedScales(n, 2), gaussian(n, n, 3)
	grid := matrixOf(n, n, func(i, j int) float64 {
		apart := math.Abs(float64(i/side-j/side)) + math.Abs(float64(i%side-j%side))
		return rows[i] * rows[j] * (5*indicator(i == j) - indicator(apart == 1))
	})
	general := matrixOf(n, n, func(i, j int) float64 { return rows[i] * columns[j] * (2*indicator(i == j) + noise.At(i, j)/side) })
	check := func(a *mat.Dense, units []float64, methods ...solver.Method) {
		want := gaussian(n, 1, 4)
		want.Apply(func(i, _ int, v float64) float64 { return v / units[i] }, want)
		for _, method := range methods {
			// A Gaussian b takes every method to the floor of rounding.
			for i, b := range []*mat.Dense{product(a, want), gaussian(n, 1, 1)} {
				res := solved(t, a, b, solver.Settings{Method: method})
				if i == 0 && relativeError(res.X, want) > 1e-5 || res.FewDigits || res.LeastNormUnsure || res.Condition > 1e3 || res.Passes > 1000 {
					t.Errorf("%v took %.0f passes, with a condition of %g and few digits %v", method, res.Passes, res.Condition, res.FewDigits)
				}
			}
		}
	}
	check(grid, rows, solver.Auto, solver.CDPlusPlus, solver.CG, solver.PCG, solver.GMRES, solver.LSQR)
	check(general, columns, solver.Auto, solver.GMRES, solver.LSQR)
}

func TestATinyDampingRaisesNoAlarm(t *testing.T) {
	tall := withCondition(600, 60, 1e3, 1)
	for _, c := range [][2]*mat.Dense{{gaussian(100, 600, 1), gaussian(100, 1, 2)}, {tall, product(tall, gaussian(60, 1, 2))}} {
		for _, damp := range []float64{1e-6, 1e-10} {
			want := leastNormAnswer(t, c[0], c[1], damp)
			for _, method := range generalMethods {
				res := solved(t, c[0], c[1], solver.Settings{Method: method, Damp: damp})
				if off := relativeError(res.X, want); off > 1e-4 || res.FewDigits {
					t.Errorf("%v on %d rows with damping %g is off by %g, with few digits %v", method, c[0].RawMatrix().Rows, damp, off, res.FewDigits)
				}
			}
		}
	}
}

func TestHeavyRowsOfLowRankHideNoErrorInTheFewOthers(t *testing.T) {
	const m, n, heavy, rank = 500, 50, 465, 20
	repeated, noise := gaussian(rank, n, 3), gaussian(m, 1, 2)
	for _, weight := range []float64{1e6, 1e8} {
		a := gaussian(m, n, 1)
		for i := range heavy {
			for j := range n {
				a.Set(i, j, weight*repeated.At(i%rank, j))
			}
		}
		b := product(a, gaussian(n, 1, 4))
		b.Apply(func(i, _ int, v float64) float64 { return v + indicator(i >= heavy)*noise.At(i, 0) }, b)
		want := byLAPACK(t, a, b)
		for _, method := range generalMethods {
			res, err := solver.Solve(background, a, b, &solver.Settings{Method: method, MaxIterations: 3000})
			if off := relativeError(res.X, want); err == nil && off > 1e-4 && !res.FewDigits {
				t.Errorf("%v with weight %g is off by %g with no warning", method, weight, off)
			}
		}
	}
}
