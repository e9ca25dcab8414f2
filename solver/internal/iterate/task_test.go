package iterate_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// halfStep proposes half of the solution for the identity matrix, and then fails.
type halfStep struct{ failure error }

func (h halfStep) Solve(t *iterate.Task) error {
	x := vec.NewSet(1, t.Matrix.Facts().N)
	t.Problem.Residuals(x)
	floats.Scale(0.5/t.Matrix.Facts().Scale, x.Data)
	t.Problem.Propose(x)
	return h.failure
}

func TestAttemptKeepsTheWorkBeforeASetbackAndPassesOnAStop(t *testing.T) {
	identity := fixture.Open(t, fixture.Diagonal([]float64{1, 1, 1}), fixture.Options{})
	task := fixture.NewTask(t, identity, fixture.Gaussian(1, 3, 1), nil)
	fixture.Must(t, iterate.Attempt(halfStep{fault.Stalled}, task))
	if score := task.Problem.Score(0); score.Solved || math.Abs(score.Residual-0.5) > 1e-14 {
		t.Errorf("solved is %v at a residual of %g, want false at 0.5", score.Solved, score.Residual)
	}
	if err := iterate.Attempt(halfStep{run.ErrStopped}, task); !errors.Is(err, run.ErrStopped) {
		t.Errorf("got %v, want the stop", err)
	}
}
