package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/solver"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// Every shape, rank, damping and storage must give what the SVD gives.
func TestAnswersMatchTheSVD(t *testing.T) {
	rounds := 60
	if testing.Short() {
		rounds = 6
	}
	forEach(t, generalMethods, func(t *testing.T, s solver.Settings) {
		random := rand.New(rand.NewPCG(3, 4))
		for round := range uint64(rounds) {
			m, n := 1+random.IntN(90), 1+random.IntN(90)
			if round%5 == 0 {
				n = m
			}
			a := gaussian(m, n, round)
			for i := range min(m, n) {
				a.Set(i, i, a.At(i, i)+20) // a square Gaussian matrix can be close to singular
			}
			if rank := 1 + random.IntN(min(m, n)); round%2 == 0 {
				a = product(gaussian(m, rank, round), gaussian(rank, n, round+1))
			}
			b := gaussian(m, 1+int(round%3), round+2)
			s.Damp = []float64{0, 0, 0.5}[random.IntN(3)]
			if s.Damp == 0 && (m <= n || round%3 == 0) {
				b = product(a, gaussian(n, 2, round+3))
			}
			s.BlockSize, s.Seed, s.Tolerance = []int{0, 32}[random.IntN(2)], round, 1e-11
			t.Run(fmt.Sprintf("%d:%dx%d", round, m, n), func(t *testing.T) {
				stored := []mat.Matrix{a, compressed(t, a), mat.DenseCopyOf(a.T()).T()}[round%7%3]
				wantClose(t, mustSolve(t, stored, b, s).X, leastNormAnswer(t, a, b, s.Damp), 1e-6)
			})
		}
	})
}

func TestSingularSymmetricSystemsGetTheLeastNorm(t *testing.T) {
	const n = 140
	factor := gaussian(n, 25, 1)
	repeated := newKernel(n, 0)
	copy(repeated.points.RawRowView(3), repeated.points.RawRowView(77))
	twins := mat.DenseCopyOf(repeated)
	for i := range n { // well conditioned but for the twin rows and one zero row
		twins.Set(i, 9, 0)
		if i != 3 && i != 77 {
			twins.Set(i, i, 2)
		}
	}
	twins.SetRow(9, make([]float64, n))
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		for _, a := range []*mat.Dense{product(factor, factor.T()), twins} {
			b := product(a, gaussian(n, 1, 2))
			want := leastNormAnswer(t, a, b, 0)
			for _, s.BlockSize = range []int{0, 48} {
				s.Tolerance = 1e-11
				wantClose(t, mustSolve(t, a, b, s).X, want, 1e-6)
				wantClose(t, mustSolve(t, compressed(t, a), b, s).X, want, 1e-6)
			}
		}
	})
}

func TestGMRESFindsTheLeastNormOfAnUnsymmetricMatrix(t *testing.T) {
	a := product(gaussian(40, 12, 1), gaussian(12, 40, 2))
	b := product(a, gaussian(40, 1, 3))
	wantClose(t, mustSolve(t, a, b, solver.Settings{Method: solver.GMRES}).X, leastNormAnswer(t, a, b, 0), 1e-6)
}

func TestShiftAndEveryStorage(t *testing.T) {
	const n = 133
	a, b := kernelMatrix(n, 0), gaussian(n, 1, 1)
	upper := mat.DenseCopyOf(a)
	for i := range n {
		for j := range i {
			upper.Set(i, j, math.NaN()) // a SymDense must never be read there
		}
	}
	var want mat.Dense
	if err := want.Solve(kernelMatrix(n, 0.3), b); err != nil {
		t.Fatal(err)
	}
	forEach(t, allMethods, func(t *testing.T, s solver.Settings) {
		s.Shift, s.BlockSize = 0.3, 64
		if s.Method == solver.KaczmarzPlusPlus {
			s.BlockSize = 112 // it squares the condition number
		}
		for _, stored := range []mat.Matrix{a, a.T(), mat.NewSymDense(n, upper.RawMatrix().Data), compressed(t, a), onDemand{a}, newKernel(n, 0)} {
			res, err := solver.Solve(background, stored, b, &s)
			if err != nil {
				t.Fatalf("%T: %v", stored, err)
			}
			wantClose(t, res.X, &want, 1e-6)
		}
	})
}

func TestBadlyScaledRowsAndColumns(t *testing.T) {
	const n = 160
	random, scale := rand.New(rand.NewPCG(1, 1)), mat.NewDiagDense(n, nil)
	for i := range n {
		scale.SetDiag(i, math.Pow(10, 5*random.Float64()))
	}
	a := product(scale, product(kernelMatrix(n, 0.1), scale))
	if res := mustSolve(t, a, product(scale, gaussian(n, 1, 1)), solver.Settings{Method: solver.CDPlusPlus, BlockSize: 48}); res.Passes > 150 {
		t.Errorf("CD++ took %v passes", res.Passes)
	}
	wide, tall := product(scale, gaussian(n, 2*n, 2)), product(gaussian(2*n, n, 3), scale)
	for _, a := range []*mat.Dense{wide, tall} {
		if res := mustSolve(t, a, gaussian(a.RawMatrix().Rows, 1, 4), solver.Settings{Method: solver.KaczmarzPlusPlus, BlockSize: 48}); res.Passes > 600 {
			t.Errorf("Kaczmarz++ took %v passes", res.Passes)
		}
	}
}

func TestLargeSparseSystem(t *testing.T) {
	skipIfShort(t)
	const n = 50_001
	random := rand.New(rand.NewPCG(2, 2))
	var row, col []int
	var value []float64
	for i := range n { // a random graph's Laplacian, plus the identity
		j := random.IntN(n)
		row, col, value = append(row, i, i, j, i, j), append(col, i, i, j, j, i), append(value, 1, 1, 1, -1, -1)
	}
	a, err := sparse.FromTriplets(n, n, row, col, value)
	if err != nil {
		t.Fatal(err)
	}
	want, b := gaussian(n, 1, 1), mat.NewDense(n, 1, nil)
	a.DoNonZero(func(i, j int, v float64) { b.Set(i, 0, b.At(i, 0)+v*want.At(j, 0)) })
	for _, method := range []solver.Method{solver.Auto, solver.CDPlusPlus, solver.KaczmarzPlusPlus} {
		res, err := solver.Solve(background, a, b, &solver.Settings{Method: method, MaxMemory: 128 << 20})
		if err != nil {
			t.Fatalf("%v: %v", method, err)
		}
		wantClose(t, res.X, want, 1e-6)
	}
}

func TestAblationsAllConverge(t *testing.T) {
	for _, n := range []int{256, 200} {
		a, tall := kernelMatrix(n, 0.1), gaussian(2*n, n/2, 2)
		for _, tuning := range []solver.Tuning{
			{Transform: solver.FullTransform, Momentum: solver.PrintedMomentum, Online: true},
			{Transform: solver.NoTransform}, {Momentum: solver.NoMomentum}, {NoMemo: true}, {Lambda: -1}, {Lambda: 1e-3, Partitions: 6},
			{Projection: solver.SketchedProjection}, {Projection: solver.SketchedProjection, InnerSteps: 2, SketchSize: 150, NoMemo: true},
		} {
			s := solver.Settings{Method: solver.CDPlusPlus, BlockSize: 50, Tuning: tuning}
			mustSolve(t, a, gaussian(n, 1, 1), s)
			s.Method = solver.KaczmarzPlusPlus
			mustSolve(t, tall, product(tall, gaussian(n/2, 1, 1)), s)
			mustSolve(t, tall, gaussian(2*n, 1, 1), s)
		}
	}
}

func TestTheSketchIsIndependentOfTheTransform(t *testing.T) {
	tuning := solver.Tuning{Transform: solver.FullTransform, Projection: solver.SketchedProjection}
	mustSolve(t, kernelMatrix(302, 30), gaussian(302, 1, 1), solver.Settings{Method: solver.KaczmarzPlusPlus, BlockSize: 64, Tuning: tuning})
}

// 120 rows are padded to 128. A small diagonal term must not make the padding the slowest part of the system.
func TestPaddingDoesNotSlowASmallShiftOrDamping(t *testing.T) {
	wide := gaussian(120, 200, 1)
	for _, c := range []struct {
		a *mat.Dense
		s solver.Settings
	}{
		{wide, solver.Settings{Method: solver.KaczmarzPlusPlus}},
		{mat.DenseCopyOf(wide.T()), solver.Settings{Method: solver.KaczmarzPlusPlus}},
		{product(wide, wide.T()), solver.Settings{Method: solver.CDPlusPlus}},
	} {
		c.s.BlockSize = 32
		b := gaussian(c.a.RawMatrix().Rows, 1, 2)
		plain := mustSolve(t, c.a, b, c.s)
		for _, term := range []float64{1e-6, 1e-3, 0.1, 3} {
			c.s.Damp = math.Sqrt(term)
			if c.s.Method == solver.CDPlusPlus {
				c.s.Damp, c.s.Shift = 0, term
			}
			if res := mustSolve(t, c.a, b, c.s); res.Iterations > 3*plain.Iterations {
				t.Errorf("%v with a term of %g: %d steps, against %d without", c.s.Method, term, res.Iterations, plain.Iterations)
			}
		}
	}
}

func TestMomentumPays(t *testing.T) {
	skipIfShort(t)
	a, err := synthetic.LowRank(512, 256, 25, 1)
	if err != nil {
		t.Fatal(err)
	}
	b := product(a, gaussian(256, 1, 1))
	s := solver.Settings{Method: solver.KaczmarzPlusPlus, BlockSize: 48, Tuning: solver.Tuning{RowsOnly: true, Partitions: 8}}
	with := mustSolve(t, a, b, s)
	s.Tuning.Momentum, s.MaxIterations = solver.NoMomentum, 2*with.Iterations
	if _, err := solver.Solve(background, a, b, &s); !errors.Is(err, solver.ErrIterationLimit) {
		t.Errorf("without momentum, twice the %d steps gave %v", with.Iterations, err)
	}
}
