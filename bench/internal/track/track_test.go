package track

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
)

// The iterates close in on the solution slowly and unevenly, so that many lie near each threshold.
func TestMarksAreThoseOfACheckAtEveryStep(t *testing.T) {
	a, err := synthetic.LowRank(90, 40, 10, 1)
	if err != nil {
		t.Fatal(err)
	}
	b, exact, err := synthetic.RightHandSide(a, 1, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	system, thresholds := NewSystem(a, mat.Col(nil, 0, b)), []float64{1e-2, 0.99e-2, 1e-4, 1e-30}
	for seed := range uint64(5) {
		rng, run := rand.New(rand.NewPCG(seed, 0)), system.Start(thresholds...)
		var residuals []float64
		for step := range 1200 {
			x := mat.Col(nil, 0, exact)
			for i := range x {
				x[i] += rng.NormFloat64() * math.Exp(-0.01*float64(step))
			}
			var r mat.Dense
			r.Mul(a, mat.NewDense(len(x), 1, x))
			r.Sub(&r, b)
			residuals = append(residuals, r.Norm(2)/b.Norm(2))
			if !run.Observe(step, float64(10*step), x) {
				t.Fatal("the run stopped short of its last threshold")
			}
		}
		for i, threshold := range thresholds {
			want := Mark{math.Inf(1), math.Inf(1)}
			if found, _ := floats.Find(nil, func(v float64) bool { return v <= threshold }, residuals, 1); len(found) > 0 {
				want = Mark{float64(found[0]), float64(10 * found[0])}
			}
			if got := run.Reached(i); got != want {
				t.Errorf("seed %d: %g is met at %v, want %v", seed, threshold, got, want)
			}
		}
		if got, want := run.Final(), residuals[len(residuals)-1]; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("the final residual is %v, want %v", got, want)
		}
	}
	if system.Start(1e-8).Observe(1, 1, mat.Col(nil, 0, exact)) {
		t.Error("the run goes on from the solution")
	}
}

func TestRebound(t *testing.T) {
	if got := (&Run{Estimates: []float64{0.5, 0.125, 0.25, 4, 0.01}}).Rebound(); got != 32 {
		t.Errorf("the rebound is %v, want 32", got)
	}
}
