package solver

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// shortfall names the cause for which a solve stopped short, the quantity that failed, and what to try.
func (c *conductor) shortfall(res *Result, answer verdict.Answer, found diagnosis) error {
	var cause error
	var advice string
	switch {
	case answer.OutOfRange:
		cause, advice = ErrStalled, "the solution lies outside the range of float64, so rescale A or b"
	case res.Status == Stalled && found.changed:
		cause, advice = ErrStalled, "the matrix gives other entries than it did during the set-up, or is an OnDemand that is not symmetric"
	case res.Status == Inconsistent:
		cause, advice = ErrInconsistent, "x is its least-squares solution; "+c.regularization()+" gives a system that has an exact one"
	case res.Status == Stalled && found.atRounding:
		cause, advice = ErrStalled, "float64 allows no better for this system, so ask for a looser tolerance, or add "+c.regularization()
	case res.Status == Stalled:
		cause, advice = ErrStalled, "the system is ill-conditioned or inconsistent, so try "+c.otherMethod()+c.regularization()
	case res.Status == IterationLimit:
		cause, advice = ErrIterationLimit, "raise the limit, or go on from x"
	case res.Status == CheckpointFailed:
		cause, advice = c.checkpoints.failure, "make room for the checkpoint, and run again"
	default:
		cause, advice = interruption(c.call), "allow more time, or go on from x"
	}
	if res.Status != CheckpointFailed && c.checkpoints.failure != nil {
		cause = fmt.Errorf("%w, and %w", cause, c.checkpoints.failure)
	}
	return fmt.Errorf("%w: %w (%v %.3g after %d iterations, tolerance %.3g): %s",
		ErrNotSolved, cause, res.Criterion, res.Measure, res.Iterations, c.solver.settings.Tolerance, advice)
}

// regularization names what the matrix and the caller's method can take.
func (c *conductor) regularization() string {
	f := c.matrix.Facts()
	switch {
	case f.M != f.N:
		return "damping"
	case plan.Method(c.solver.settings.Method).SquareOnly():
		return "a shift"
	}
	return "a shift or damping"
}

// otherMethod names what has not been tried and can be, ready for one more suggestion.
func (c *conductor) otherMethod() (advice string) {
	s := c.solver.settings
	if s.BlockSize > 0 && c.plan.BlockSize > 0 {
		advice = "a larger block size, "
	}
	switch {
	case c.plan.Method == Direct:
	case s.Method == Auto:
		advice += "a memory limit that allows the method direct, "
	default:
		advice += "the method direct, "
	}
	return advice + "a looser tolerance, or "
}
