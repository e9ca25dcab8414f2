package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// triplets collects the entries of a square sparse matrix.
type triplets struct {
	n        int
	row, col []int
	value    []float64
}

func (s *triplets) add(i, j int, v float64) {
	s.row, s.col, s.value = append(s.row, i), append(s.col, j), append(s.value, v)
}

func (s *triplets) matrix(t *testing.T) *sparse.CSR {
	t.Helper()
	a, err := sparse.FromTriplets(s.n, s.n, s.row, s.col, s.value)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func (s *triplets) times(x *mat.Dense) *mat.Dense {
	b := mat.NewDense(s.n, 1, nil)
	for e, v := range s.value {
		b.Set(s.row[e], 0, b.At(s.row[e], 0)+v*x.At(s.col[e], 0))
	}
	return b
}

// eachEdge visits the pairs of neighbours in a square grid.
func eachEdge(side int, visit func(i, j int)) {
	for i := range side * side {
		if (i+1)%side != 0 {
			visit(i, i+1)
		}
		if i+side < side*side {
			visit(i, i+side)
		}
	}
}

// grid is the five-point Laplacian.
func grid(side int) *triplets {
	g := &triplets{n: side * side}
	for i := range g.n {
		g.add(i, i, 4)
	}
	eachEdge(side, func(i, j int) { g.add(i, j, -1); g.add(j, i, -1) })
	return g
}

func filled(n int, value float64) *mat.Dense {
	b := mat.NewDense(n, 1, nil)
	b.Apply(func(int, int, float64) float64 { return value }, b)
	return b
}

func TestAnInconsistentNeumannProblemIsNotFactoredDensely(t *testing.T) {
	skipIfShort(t)
	const side, mean = 60, 1e-3
	g := &triplets{n: side * side}
	eachEdge(side, func(i, j int) { g.add(i, i, 1); g.add(j, j, 1); g.add(i, j, -1); g.add(j, i, -1) })
	want := gaussian(g.n, 1, 1)
	want.Sub(want, filled(g.n, mat.Sum(want)/float64(g.n)))
	b := g.times(want)
	b.Add(b, filled(g.n, mean))
	named, _ := solver.Solve(background, g.matrix(t), b, &solver.Settings{Method: solver.CG})
	res, err := solver.Solve(background, g.matrix(t), b, nil)
	if !errors.Is(err, solver.ErrInconsistent) || res.Flops > 2*named.Flops {
		t.Fatalf("%v after %g operations, against %g for CG: %s", err, res.Flops, named.Flops, res.Reason)
	}
	wantClose(t, res.X, want, 1e-5)
}

func TestANegativeDefiniteMatrixIsSolvedAsItsNegative(t *testing.T) {
	skipIfShort(t)
	g, b := grid(150), filled(150*150, 1)
	positive := solved(t, g.matrix(t), b, solver.Settings{})
	for e := range g.value {
		g.value[e] *= -1
	}
	negative := solved(t, g.matrix(t), b, solver.Settings{})
	negative.X.Scale(-1, negative.X)
	wantClose(t, negative.X, positive.X, 1e-7)
	if negative.Method != positive.Method || negative.Flops > 1.1*positive.Flops {
		t.Errorf("%s, against %s", negative.Reason, positive.Reason)
	}
}

func TestUnsymmetricSparseSystemsGetGMRESOrABand(t *testing.T) {
	skipIfShort(t)
	const side = 150
	g, want := grid(side), gaussian(side*side, 1, 1)
	eachEdge(side, func(i, j int) {
		if j == i+1 {
			g.add(i, j, 0.05)
			g.add(j, i, -0.05)
		}
	})
	shuffled, place := &triplets{n: g.n}, rand.New(rand.NewPCG(1, 1)).Perm(g.n)
	for e, v := range g.value {
		shuffled.add(place[g.row[e]], place[g.col[e]], v)
	}
	for _, a := range []*triplets{g, shuffled} {
		res := solved(t, a.matrix(t), a.times(want), solver.Settings{})
		wantClose(t, res.X, want, 1e-5)
		if !strings.Contains(res.Reason, "band LU") {
			t.Errorf("%v: %s", res.Method, res.Reason)
		}
	}
	res := solved(t, g.matrix(t), g.times(want), solver.Settings{MaxMemory: 30 << 20})
	wantClose(t, res.X, want, 1e-4)
	if res.Method != solver.GMRES {
		t.Errorf("without room for a band, %v: %s", res.Method, res.Reason)
	}
}

func TestATridiagonalMatrixIsSolvedAtOnce(t *testing.T) {
	a := &triplets{n: 20_000}
	for j := range a.n {
		a.add(j, j, -2)
		if j > 0 {
			a.add(j-1, j, float64(j+1))
		}
		if j+1 < a.n {
			a.add(j+1, j, -float64(j+1))
		}
	}
	want := gaussian(a.n, 1, 1)
	forEach(t, []solver.Method{solver.Auto}, func(t *testing.T, s solver.Settings) {
		res := solved(t, a.matrix(t), a.times(want), s)
		wantClose(t, res.X, want, 1e-8)
		if res.Passes > 30 {
			t.Errorf("%v passes: %s", res.Passes, res.Reason)
		}
	})
}

func square(n int, entry func(i, j int) float64) *mat.Dense {
	return matrixOf(n, n, entry)
}

var factoring = []solver.Method{solver.Auto, solver.Direct}

func TestGrowthInLUBringsQR(t *testing.T) {
	forEach(t, factoring, func(t *testing.T, s solver.Settings) {
		for _, n := range []int{40, 70, 200} {
			a, want := square(n, func(i, j int) float64 {
				switch {
				case i == j || j == n-1:
					return 1
				case j < i:
					return -1
				}
				return 0
			}), gaussian(n, 1, 1)
			for _, stored := range storages(t, a) {
				wantClose(t, solved(t, stored, product(a, want), s).X, want, 1e-8)
			}
		}
	})
}

func TestWhatLUSolvesIsNotTruncated(t *testing.T) {
	forEach(t, factoring, func(t *testing.T, s solver.Settings) {
		for _, n := range []int{50, 80} {
			a := square(n, func(i, j int) float64 { return map[int]float64{0: 1, 1: -2}[i-j] })
			b, powers := mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
			b.Set(0, 0, 1)
			powers.Apply(func(i, _ int, _ float64) float64 { return math.Ldexp(1, i) }, powers)
			for _, stored := range storages(t, a) {
				wantClose(t, solved(t, stored, b, s).X, powers, 1e-12)
				if n < 53 { // so that the elimination is exact
					wantClose(t, solved(t, stored, product(a, filled(n, 1)), s).X, filled(n, 1), 1e-12)
				}
			}
		}
		hilbert := square(12, func(i, j int) float64 { return 1 / float64(i+j+1) })
		if res := solved(t, hilbert, filled(12, 1), s); res.Residual > 1e-8 || !res.FewDigits {
			t.Errorf("Hilbert: %+v", res)
		}
	})
}

func TestAdviceFitsTheMethodThatRan(t *testing.T) {
	a, b := withSpectrum(30, 30, 30, 1e13, false, 1), gaussian(30, 1, 1)
	_, err := solver.Solve(background, a, b, nil)
	if !errors.Is(err, solver.ErrStalled) || strings.Contains(err.Error(), "direct") || strings.Contains(err.Error(), "block") {
		t.Errorf("after a factorization: %v", err)
	}
	_, err = solver.Solve(background, mat.NewDense(2, 2, []float64{1, 0, 0, 0}), column(1, 1), &solver.Settings{Method: solver.CG})
	if !errors.Is(err, solver.ErrInconsistent) || strings.Contains(err.Error(), "damping") {
		t.Errorf("CG cannot damp: %v", err)
	}
}

func TestAChangeOfMethodKeepsTheBestX(t *testing.T) {
	skipIfShort(t)
	a := withSpectrum(300, 300, 300, 1e9, true, 1)
	b := product(a, gaussian(300, 1, 1))
	var before float64
	interrupted := &countdown{Context: background, left: math.MaxInt}
	s := solver.Settings{Backend: solver.PureGo, Method: solver.CDPlusPlus, Tolerance: 1e-13}
	s.Progress = func(p solver.Progress) {
		if p.Verified {
			before = p.Residual
		}
	}
	plans := 0
	s.Planned = func(solver.Plan) {
		plans++
		if plans == 2 {
			interrupted.mutex.Lock()
			interrupted.left = 0
			interrupted.mutex.Unlock()
		}
	}
	res, err := solver.Solve(interrupted, a, b, &s)
	if got := trueResidual(a, b, res.X, 0); plans != 2 || err == nil || got >= 1 || got > 1.01*before {
		t.Errorf("%d plans, %v: residual %g, after %g", plans, err, got, before)
	}
}
