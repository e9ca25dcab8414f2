package precond_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

const (
	order = 200
	shift = 1e-3
	room  = 1 << 30
)

// smooth has a low rank, and rough has none, but its nearest rows explain a row.
func smooth() *mat.Dense {
	return fixture.Kernel(1, order, func(d float64) float64 { return math.Exp(-d * d / 4) })
}

func rough() *mat.Dense {
	return fixture.Kernel(1, order, func(d float64) float64 { return math.Exp(-d) })
}

func newSurvey(t *testing.T, matrix *system.Operator, double bool) *precond.Survey {
	t.Helper()
	survey, err := precond.NewSurvey(matrix, fixture.Model(matrix.Facts()), room, double, 1)
	fixture.Must(t, err)
	return survey
}

// build returns a preconditioner of that size, with its rank rounded up to that of a batch.
func build(t *testing.T, matrix *system.Operator, survey *precond.Survey, size precond.Size, double bool) *precond.Inverse {
	t.Helper()
	inverse, _, err := precond.Build(matrix, survey, precond.Config{Float64: double, Choose: func(s precond.Spectrum) precond.Size {
		chosen := size
		for _, batch := range s.Batches {
			if size.Rank > 0 && batch.Rank >= size.Rank {
				chosen.Rank = batch.Rank
				break
			}
		}
		return chosen
	}})
	fixture.Must(t, err)
	return inverse
}

func spectrum(t *testing.T, a *mat.Dense) (least, most float64) {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(order, a.RawMatrix().Data), false) {
		t.Fatal("the eigenvalues did not converge")
	}
	values := eigen.Values(nil)
	return floats.Min(values), floats.Max(values)
}

// condition returns that of P⁻¹·a, and fails the test unless P⁻¹ is symmetric and positive definite.
func condition(t *testing.T, p krylov.Preconditioner, matrix *system.Operator, a *mat.Dense) float64 {
	t.Helper()
	inverse := fixture.Shifted(mat.NewDense(order, order, nil), 1)
	fixture.Must(t, p.Bind(matrix, order)(vec.Set{Data: inverse.RawMatrix().Data, Length: order}))
	var skew mat.Dense
	skew.Sub(inverse, inverse.T())
	if asymmetry := skew.Norm(2) / inverse.Norm(2); !(asymmetry < 1e-5) {
		t.Errorf("the preconditioner has an asymmetry of %g", asymmetry)
	}
	// With a = UᵀU, U·P⁻¹·Uᵀ has the eigenvalues of P⁻¹·a, and the signs of those of P⁻¹.
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(order, a.RawMatrix().Data)) {
		t.Fatal("the test matrix is not definite")
	}
	u := mat.DenseCopyOf(cholesky.RawU())
	least, most := spectrum(t, fixture.Product(u, inverse, u.T()))
	if !(least > 0) {
		t.Fatalf("the preconditioned matrix has the eigenvalue %g", least)
	}
	return most / least
}

func TestInverseIsDefiniteAndCutsTheCondition(t *testing.T) {
	points, err := kernel.NewMatrix(kernel.Kernel{Kind: kernel.Matern32, Gamma: 1}, fixture.Gaussian(1, order, 2))
	fixture.Must(t, err)
	units := fixture.Diagonal(fixture.Falling(order, 1e3))
	lowRank, neighbours := precond.Size{Rank: 48}, precond.Size{Cluster: 16, Neighbours: 32}
	both := precond.Size{Rank: 16, Cluster: 16, Neighbours: 32}
	for _, c := range []struct {
		name   string
		a      mat.Matrix
		shift  float64
		size   precond.Size
		double bool
		// Each matrix has a condition number above 1000 by itself.
		most float64
	}{
		{"low rank", smooth(), shift, lowRank, false, 3},
		{"low rank in float64", smooth(), shift, lowRank, true, 3},
		{"low rank with the ridge in the matrix", fixture.Shifted(smooth(), shift), 0, lowRank, false, 3},
		{"neighbours", rough(), shift, neighbours, false, 10},
		{"both", rough(), shift, both, false, 10},
		{"both in float64", rough(), shift, both, true, 10},
		{"both with an uneven diagonal", fixture.Product(units, rough(), units), 0, both, false, 10},
		{"both from points", points, shift, both, false, 20},
		{"one cluster is exact", rough(), shift, precond.Size{Cluster: order}, true, 1.01},
	} {
		t.Run(c.name, func(t *testing.T) {
			matrix, a := fixture.Open(t, c.a, fixture.Options{Shift: c.shift}), fixture.Shifted(c.a, c.shift)
			inverse := build(t, matrix, newSurvey(t, matrix, c.double), c.size, c.double)
			if got := condition(t, inverse, matrix, a); got > c.most {
				t.Errorf("%v leaves a condition number of %g, want at most %g", inverse.Size, got, c.most)
			}
			want := fixture.Gaussian(2, order, 2)
			fixture.Solves(t, krylov.PCG{Preconditioner: inverse, StepCycles: 1e5}, fixture.NewTask(t, matrix, fixture.Product(a, want), nil), want, 1e-5)
		})
	}
}

func TestTheMatricesNeedAPreconditioner(t *testing.T) {
	for _, a := range []*mat.Dense{smooth(), rough()} {
		if least, most := spectrum(t, fixture.Shifted(a, shift)); most/least < 1000 {
			t.Errorf("the condition number is only %g", most/least)
		}
	}
}

func TestSchwarzIsDefiniteAndCutsTheCondition(t *testing.T) {
	matrix, a := fixture.Open(t, smooth(), fixture.Options{Shift: shift}), fixture.Shifted(smooth(), shift)
	schwarz, err := precond.NewSchwarz(matrix, 64, 1)
	fixture.Must(t, err)
	least, most := spectrum(t, a)
	if got := condition(t, schwarz, matrix, a); got > most/least/100 {
		t.Errorf("the condition number went from %g to %g", most/least, got)
	}
}

func TestASurveyServesAnotherShift(t *testing.T) {
	matrix := fixture.Open(t, smooth(), fixture.Options{Shift: 100 * shift})
	survey := newSurvey(t, matrix, false)
	fixture.Must(t, matrix.SetShift(shift, 0))
	inverse := build(t, matrix, survey.Shifted(matrix.Facts()), precond.Size{Rank: 48}, false)
	if got := condition(t, inverse, matrix, fixture.Shifted(smooth(), shift)); got > 3 {
		t.Errorf("the condition number is %g, want at most 3", got)
	}
}

func TestASurveyFindsTheRidgeWhereverItIs(t *testing.T) {
	for _, given := range []float64{shift, 0} {
		matrix := fixture.Open(t, fixture.Shifted(smooth(), shift-given), fixture.Options{Shift: given})
		if got := newSurvey(t, matrix, false).Spectrum().LeastEigenvalue / matrix.Facts().Scale; got < shift/3 || got > 3*shift {
			t.Errorf("with a shift of %g the least eigenvalue is put at %g, want about %g", given, got, shift)
		}
	}
}
