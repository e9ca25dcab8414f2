package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const logLevel = slog.LevelInfo

func (p Plan) attributes() []slog.Attr {
	return []slog.Attr{
		slog.String("method", p.Method.String()), slog.String("backend", p.Backend.String()), slog.String("reason", p.Reason),
		slog.Int("block_size", p.BlockSize), slog.Int("threads", p.Threads), slog.Int64("memory", p.Memory),
	}
}

// refusal turns a setback of the last stage into the caller's terms.
func refusal(err error) error {
	if asSetback(err) == indefinite {
		return fmt.Errorf("%w: it has a direction of negative curvature: use auto, kpp, gmres or direct, or a larger shift", ErrNotSemidefinite)
	}
	return err
}

// conclude turns the way in which a run ended into a result.
func (s *Solver) conclude(p *problem, plan Plan, err error) (*Result, error) {
	status := Stalled
	if why := asSetback(err); why != 0 && why != indefinite {
		status, err = s.diagnose(p)
	}
	if err != nil && !errors.Is(err, errStopped) {
		return nil, refusal(err)
	}
	p.graceEnd = time.Now().Add(gracePeriod)
	if p.stop != CheckpointFailed {
		// A failure here is recorded in p.stop. It does not take away an answer that is solved.
		if err := p.save(p.live == nil); err != nil && !errors.Is(err, errStopped) {
			return nil, err
		}
	}
	estimated, err := p.lastCheck()
	if err != nil {
		return nil, err
	}
	res := p.result(plan, cmp.Or(p.stop, status))
	if estimated {
		res.Residual, res.Estimated = cmp.Or(p.estimate, 1), true
	}
	p.settings.Logger.LogAttrs(p.ctx, logLevel, "verdict", slog.String("status", res.Status.String()),
		slog.Float64("residual", res.Residual), slog.Int("iterations", res.Iterations), slog.Duration("elapsed", res.Elapsed))
	if res.Status.Solved() {
		return res, nil
	}
	return res, p.shortfall(res)
}

// lastCheck checks an iterate that a stop has left unchecked. If a cancellation leaves no time for
// that, it takes the iterate on the word of the estimate, and returns true.
func (p *problem) lastCheck() (estimated bool, err error) {
	if p.stop == 0 || p.solved() {
		return false, nil
	}
	p.width = p.k
	if err = p.settle(); !errors.Is(err, errStopped) {
		return false, err
	}
	worst := 0.0
	for _, s := range p.scores {
		worst = max(worst, s.measure)
	}
	for j := range p.k {
		if x := p.column(p.x, j); !p.scores[j].solved && p.estimate < worst && finite(norm(x)) {
			copy(p.column(p.best, j), x)
			estimated = true
		}
	}
	return estimated, nil
}

func (p *problem) result(plan Plan, unsolved Status) *Result {
	res := &Result{
		X: mat.NewDense(p.n, p.k, nil), Status: Converged, Plan: plan, Iterations: p.iterations, Passes: p.passes, Flops: p.flops,
		Factors: p.factors, Resumed: p.progress.resumed, SetUp: p.setUp, History: p.history,
	}
	for j := range p.k {
		x := p.column(p.best, j)[:p.n]
		length := norm(x)
		p.toCallerUnits(x, j)
		// An answer that overflows or underflows in the caller's units is no answer.
		if largest := floats.Norm(x, math.Inf(1)); !finite(largest) || length > 0 && largest < 0x1p-1000 && !p.exactlyScaled(x, j, length) {
			clear(x)
			p.scores[j], p.progress.outOfRange = score{measure: 1, residual: 1}, true
		}
		res.X.SetCol(j, x)
		s := p.scores[j]
		res.Residual, res.NormalResidual = max(res.Residual, s.residual), max(res.NormalResidual, s.normal)
		if s.residual > p.tolerance {
			res.Status = LeastSquares
		}
	}
	if !p.solved() {
		res.Status = unsolved
	}
	res.Elapsed = time.Since(p.start)
	return res
}

// exactlyScaled reports whether x, now in the caller's units, has kept the length that it had.
func (p *problem) exactlyScaled(x []float64, j int, length float64) bool {
	back := make([]float64, len(x))
	for i, v := range x {
		back[i] = math.Ldexp(v, -p.exponent(j))
	}
	return norm(back) == length
}

// shortfall names the cause for which a solve stopped short, and what to try.
func (p *problem) shortfall(res *Result) error {
	var cause error
	var advice string
	switch {
	case p.progress.outOfRange:
		cause, advice = ErrStalled, "the solution lies outside the range of float64, so rescale A or b"
	case res.Status == Inconsistent:
		cause, advice = ErrInconsistent, "x is its least-squares solution; a shift or damping gives a system that has an exact one"
	case res.Status == Stalled && p.progress.atRounding:
		cause, advice = ErrStalled, "float64 allows no better for this system, so ask for a looser tolerance, or add a shift or damping"
	case res.Status == Stalled:
		cause, advice = ErrStalled, "the system is ill-conditioned or inconsistent, so try a larger block size, the method direct, a shift or damping"
	case res.Status == IterationLimit:
		cause, advice = ErrIterationLimit, "raise the limit, or go on from x"
	case res.Status == CheckpointFailed:
		cause, advice = p.progress.saveFailure, "make room for the checkpoint, and run again"
	default:
		cause, advice = p.cause(), "allow more time, or go on from x"
	}
	if res.Status != CheckpointFailed && p.progress.saveFailure != nil {
		cause = fmt.Errorf("%w, and %w", cause, p.progress.saveFailure)
	}
	return fmt.Errorf("%w: %w (residual %.3g after %d iterations, tolerance %.3g): %s",
		ErrNotSolved, cause, res.Residual, res.Iterations, p.tolerance, advice)
}

// cause returns the error of a call that was canceled or ran out of time, on this rank or another.
func (c *call) cause() error {
	switch err := c.ctx.Err(); {
	case c.stop == Canceled:
		return context.Canceled
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w: %w", ErrTimeLimit, err)
	}
	return ErrTimeLimit
}

// untouched is the result of a solve that was stopped before it had read the matrix once.
func untouched(o *operator, b, x0 mat.Matrix) (*Result, error) {
	_, k := b.Dims()
	res := &Result{X: mat.NewDense(o.n, k, nil), Residual: 1, Status: o.stop, SetUp: o.setUp, Elapsed: time.Since(o.start)}
	res.Plan = o.newPlan(cmp.Or(o.settings.Method, Direct), "stopped before any method began")
	if !absent(x0) {
		res.X.Copy(x0)
		res.Estimated = true
	}
	return res, fmt.Errorf("%w: %w before the first step", ErrNotSolved, o.cause())
}
