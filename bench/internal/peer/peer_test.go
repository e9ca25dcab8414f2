package peer

import (
	"errors"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
)

type solver struct {
	name          string
	solve         func(Problem) (Answer, error)
	lapack, loops bool
}

var (
	definite = []solver{
		{"Cholesky", Cholesky, true, false},
		{"MixedCholesky", MixedCholesky, true, false},
		{"CG", CG, false, true},
		{"GMRES", GMRES, false, true},
		{"Nystrom", func(p Problem) (Answer, error) { return BestNystrom(p, []int{20, 1, 1000}) }, false, true},
	}
	tall = []solver{
		{"QR", QR, true, false},
		{"NormalEquations", NormalEquations, true, false},
		{"LSQR", LSQR, false, true},
		{"SketchedLSQR", SketchedLSQR, false, true},
	}
)

// problems returns a function that completes a generated matrix with a noisy right-hand side.
func problems(t *testing.T, noise float64) func(*mat.Dense, error) Problem {
	return func(a *mat.Dense, err error) Problem {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		b, _, err := synthetic.RightHandSide(a, 1, noise, 1)
		if err != nil {
			t.Fatal(err)
		}
		return Problem{A: a, B: mat.Col(nil, 0, b), Ridge: 1e-3, Tolerance: 1e-11, Limit: time.Minute}
	}
}

func compareWithGonum(t *testing.T, s solver, p Problem) {
	t.Helper()
	var want mat.VecDense
	if err := want.SolveVec(p.A, mat.NewVecDense(len(p.B), p.B)); err != nil {
		t.Fatal(err)
	}
	before, length := mat.DenseCopyOf(p.A), floats.Norm(p.B, 2)
	answer, err := s.solve(p)
	if s.lapack && !dense.HasLAPACK {
		if !errors.Is(err, ErrUnavailable) {
			t.Errorf("%s: the error without LAPACK is %v", s.name, err)
		}
		return
	}
	if err != nil || answer.HitLimit {
		t.Fatalf("%s: error %v, hit the limit: %v", s.name, err, answer.HitLimit)
	}
	if distance := floats.Distance(answer.X, want.RawVector().Data, 2) / want.Norm(2); !(distance < 1e-6) {
		t.Errorf("%s on %d rows: x is %.1e from gonum's", s.name, len(p.B), distance)
	}
	if !mat.Equal(p.A, before) || floats.Norm(p.B, 2) != length {
		t.Errorf("%s changed its input", s.name)
	}
}

func TestPeersAgreeWithGonum(t *testing.T) {
	for _, n := range []int{1, 7, 65, 230} {
		p := problems(t, 0.5)(synthetic.LowRankPSD(n, 8, 1e-3, 1))
		for _, s := range definite {
			compareWithGonum(t, s, p)
		}
	}
	for _, noise := range []float64{0, 0.1} {
		p := problems(t, noise)(synthetic.LowRank(200, 33, 6, 1))
		for _, s := range tall {
			compareWithGonum(t, s, p)
		}
	}
}

func TestLimitIsReported(t *testing.T) {
	p := problems(t, 0.5)(synthetic.LowRankPSD(40, 8, 1e-3, 1))
	q := problems(t, 0.5)(synthetic.LowRank(200, 33, 6, 1))
	p.Limit, q.Limit = 0, 0
	for problem, solvers := range map[*Problem][]solver{&p: definite, &q: tall} {
		for _, s := range solvers {
			if answer, err := s.solve(*problem); s.loops && (err != nil || !answer.HitLimit || floats.HasNaN(answer.X)) {
				t.Errorf("%s: error %v, answer %+v", s.name, err, answer)
			}
		}
	}
}

// A peer with a broken preconditioner still finds x, and would flatter us.
func TestPreconditionersSaveSteps(t *testing.T) {
	steps := func(answer Answer, err error) int {
		if err != nil {
			t.Fatal(err)
		}
		return len(answer.Residuals)
	}
	p := problems(t, 0.5)(synthetic.LowRankPSD(300, 30, 1e-3, 1))
	if plain, with, full := steps(CG(p)), steps(Nystrom(p, 80)), steps(GMRES(p)); with > 15 || plain < 80 || full > plain {
		t.Errorf("CG takes %d steps, %d with the preconditioner, and GMRES %d", plain, with, full)
	}
	q := problems(t, 0.1)(synthetic.Spiked(600, 150, 30, 1))
	if plain, with := steps(LSQR(q)), steps(SketchedLSQR(q)); with > 80 || plain < 3*with {
		t.Errorf("LSQR takes %d steps, and %d with the preconditioner", plain, with)
	}
}

func TestPartialFactorRecoversALowRankMatrix(t *testing.T) {
	p := problems(t, 0)(synthetic.LowRank(90, 12, 12, 1))
	var k, product mat.Dense
	k.Mul(p.A, p.A.T())
	p.A, p.Ridge = &k, 0
	f := newPartialFactor(p, 90)
	for range 20 {
		f.extend(5)
	}
	rows := mat.NewDense(f.rank, 90, f.rows[:f.rank*90])
	product.Mul(rows.T(), rows)
	if f.rank != 12 || !mat.EqualApprox(&product, &k, 1e-9) {
		t.Errorf("the factor has rank %d, or its product is not the matrix", f.rank)
	}
}

func TestMixedCholeskyMendsTheMatrixAfterFallingBack(t *testing.T) {
	p := problems(t, 0)(synthetic.LowRankPSD(20, 4, 1e-3, 1))
	p.A.Scale(1e60, p.A) // beyond float32
	compareWithGonum(t, definite[1], p)
}

func TestRoomRefusesMoreThanTheMemory(t *testing.T) {
	if Room(1<<20) != nil || !errors.Is(Room(math.MaxInt64), ErrUnavailable) {
		t.Errorf("1 MiB: %v; 8 EiB: %v", Room(1<<20), Room(math.MaxInt64))
	}
}
