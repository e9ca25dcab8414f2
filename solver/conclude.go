package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

var statusOfStop = [...]Status{
	run.IterationLimit: IterationLimit, run.TimeLimit: TimeLimit, run.Canceled: Canceled, run.CheckpointFailed: CheckpointFailed,
}

// conclude turns the way in which a run ended into a result.
func (c *conductor) conclude(err error) (*Result, error) {
	var found diagnosis
	if why := fault.AsSetback(err); why != 0 && why != fault.Indefinite {
		found, err = c.diagnose()
	}
	if err != nil && !errors.Is(err, run.ErrStopped) {
		return nil, refusal(err)
	}
	c.call.WindUp()
	if c.call.Stop() != run.CheckpointFailed {
		// A failure here halts the call. It does not take away an answer that is solved.
		if err := c.checkpoints.save(c.current().Name); err != nil && !errors.Is(err, run.ErrStopped) {
			return nil, err
		}
	}
	estimated, err := c.lastCheck()
	if err != nil {
		return nil, err
	}
	answer := c.problem.Answer()
	res := c.result(answer)
	if estimated {
		res.Residual, res.Estimated = cmp.Or(c.monitor.estimate, 1), true
		res.Measure = res.Residual
	}
	c.solver.settings.Logger.LogAttrs(c.call.Context(), slog.LevelInfo, "verdict", slog.String("status", res.Status.String()),
		slog.Float64("residual", res.Residual), slog.String("criterion", res.Criterion.String()), slog.Float64("measure", res.Measure),
		slog.Int("iterations", res.Iterations), slog.Duration("elapsed", res.Elapsed))
	if answer.Solved {
		return res, nil
	}
	return res, c.shortfall(res, answer, found)
}

// lastCheck checks an iterate that a stop has left unchecked. If a cancellation leaves no time for
// that, it takes the iterate on the word of the estimate, and returns true.
func (c *conductor) lastCheck() (estimated bool, err error) {
	p := c.problem
	if c.call.Stop() == 0 || p.Solved() {
		return false, nil
	}
	p.DropProbe()
	if err = p.Settle(); !errors.Is(err, run.ErrStopped) {
		return false, err
	}
	return p.AdoptUnchecked(c.monitor.estimate), nil
}

func (c *conductor) result(answer verdict.Answer) *Result {
	counts := c.call.Counts()
	res := &Result{
		X: answer.X, Residual: answer.Residual, NormalResidual: answer.Normal, Plan: c.plan,
		Iterations: counts.Iterations, Passes: counts.Passes, Flops: counts.Flops, Factors: counts.Factors,
		Resumed: c.checkpoints.resumed, Elapsed: c.call.Elapsed(), SetUp: counts.SetUp, History: c.monitor.history,
		Criterion: Criterion(answer.Worst.Criterion), Measure: answer.Worst.Measure, Condition: c.findings.Condition,
	}
	if !vec.Finite(res.Measure) { // no check has ended
		res.Measure = res.Residual
	}
	if answer.Solved {
		nullity := c.rank.Nullity()
		res.FewDigits, res.LeastNormUnsure = c.fewDigits(answer), nullity == iterate.Unknown || nullity == iterate.Singular
	}
	switch {
	case answer.Solved && answer.LeastSquares:
		res.Status = LeastSquares
	case answer.Solved:
		res.Status = Converged
	case c.call.Stop() != 0:
		res.Status = statusOfStop[c.call.Stop()]
	case c.inconsistent:
		res.Status = Inconsistent
	default:
		res.Status = Stalled
	}
	return res
}

// fewDigits reports whether the error that the verdict allows in x may reach its third digit.
func (c *conductor) fewDigits(answer verdict.Answer) bool {
	const thirdDigit, rounding = 1e-3, 0x1p-52
	if c.findings.BackwardStable {
		return c.findings.Condition*rounding > thirdDigit
	}
	// Where rounding is a large part of the residual, a gradient cannot show an error in the rows that are small.
	unverified := answer.Worst.ByGradient() && answer.Worst.Measure > c.problem.Goal().Residual && answer.Worst.Rounding > thirdDigit
	return unverified || c.findings.Condition*max(rounding, answer.BackwardError) > thirdDigit
}

// refusal turns a setback of the last stage into the caller's terms.
func refusal(err error) error {
	if fault.AsSetback(err) == fault.Indefinite {
		return fmt.Errorf("%w: it has a direction of negative curvature: use auto, kpp, gmres or direct, or a larger shift", ErrNotSemidefinite)
	}
	return err
}

// interruption returns the error of a call that was canceled or ran out of time, on this rank or another.
func interruption(call *run.Call) error {
	switch err := call.Context().Err(); {
	case call.Stop() == run.Canceled:
		return context.Canceled
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w: %w", ErrTimeLimit, err)
	}
	return ErrTimeLimit
}

// unstarted is the result of a solve with k columns that was stopped before it had a plan.
func (s *Solver) unstarted(call *run.Call, k int) (*Result, error) {
	res := &Result{
		X: mat.NewDense(s.system.Facts().N, k, nil), Residual: 1, Status: statusOfStop[call.Stop()], SetUp: call.Counts().SetUp, Elapsed: call.Elapsed(),
		Plan: Plan{Method: cmp.Or(s.settings.Method, Direct), Backend: s.settings.Backend, Reason: "stopped before any method began", Threads: s.settings.Threads, Stored: 1},
	}
	if !system.Absent(s.settings.X0) {
		res.X.Copy(s.settings.X0)
		res.Estimated = true
	}
	return res, fmt.Errorf("%w: %w before the first step", ErrNotSolved, interruption(call))
}
