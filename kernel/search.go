package kernel

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// candidate is a trial that may become the model.
type candidate struct {
	model  *Model
	result *solver.Result
	err    error
	// loss is the squared error on the holdout, with each target in units of its deviation.
	loss float64
}

func (c candidate) beats(other candidate) bool {
	if other.model == nil {
		return true
	}
	if solved := c.result.Status.Solved(); solved != other.result.Status.Solved() {
		return solved
	}
	return c.loss < other.loss
}

// search tries each φ without the holdout, and fits the best one again on all rows.
func (f *fitter) search(ctx context.Context, states *envelope) (*Model, error) {
	split, err := newSplit(f.points.RawMatrix().Rows, f.Holdout, f.Solver.Seed)
	if err != nil {
		return nil, err
	}
	f.report.HeldOut = split.held
	if f.Solver.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, f.start.Add(f.Solver.TimeLimit))
		defer cancel()
		f.Solver.TimeLimit = 0
	}
	f.Solver.Planned = makingRoom(f.Solver.Planned)

	best, stop := f.tryRidges(ctx, split, states)
	if best.model == nil || stop != nil && !errors.Is(stop, solver.ErrNotSolved) {
		return nil, stop
	}
	if stop != nil || best.err != nil || f.NoRefit {
		r, res := &f.report, best.result
		r.X, r.Residual, r.NormalResidual, r.Estimated, r.Plan = res.X, res.Residual, res.NormalResidual, res.Estimated, res.Plan
		if stop != nil {
			return best.model, stop
		}
		r.Status = res.Status
		return best.model, advise(best.err, best.model.ridge)
	}

	guess := mat.NewDense(f.targets.RawMatrix().Rows, f.targets.RawMatrix().Cols, nil)
	for i, row := range split.kept {
		guess.SetRow(row, best.result.X.RawRowView(i))
	}
	// Each φ has its own slot for the refit, since a tighter tolerance may pick another one.
	return f.fitAll(ctx, best.model.ridge, guess, states.slot(len(f.Ridges)+f.report.Best))
}

// makingRoom returns the memory of the last solver before the next plan is built, since
// the two would not fit the limit together. A small plan is not worth a collection.
func makingRoom(planned func(solver.Plan)) func(solver.Plan) {
	return func(plan solver.Plan) {
		if plan.Memory > 16<<20 {
			debug.FreeOSMemory()
		}
		if planned != nil {
			planned(plan)
		}
	}
}

// tryRidges solves for each φ, the largest first, each from the answer to the one before.
// It passes over a φ that is too small to solve. Any other failure stops it, and is returned.
func (f *fitter) tryRidges(ctx context.Context, split split, states *envelope) (best candidate, stop error) {
	kept := f.newSystem(pickRows(f.points, split.kept), pickRows(f.targets, split.kept))
	path := ridgePath{system: kept, settings: f.Solver}
	for i, ridge := range f.Ridges {
		f.announce(ridge, kept)
		res, err := path.solve(ctx, ridge, states.slot(i))
		if res == nil && tooSingular(err) && best.model != nil {
			return best, nil // Smaller values would be refused too.
		}
		if res == nil {
			return best, advise(err, ridge)
		}
		f.report.add(res)

		c := candidate{model: kept.modelOf(ridge, res.X), result: res, err: err}
		trial := Trial{Ridge: ridge, Status: res.Status, Iterations: res.Iterations}
		c.loss, stop = f.score(ctx, c.model, split.held, &trial)
		f.report.Trials = append(f.report.Trials, trial)
		if c.beats(best) {
			best, f.report.Best = c, i
		}
		if err != nil && !tooSingular(err) {
			return best, err
		}
		if stop != nil {
			f.report.Status, stop = interruption(stop)
			return best, stop
		}
	}
	return best, nil
}

// ridgePath solves one system for a sequence of shifts, which share the set-up.
type ridgePath struct {
	system
	settings solver.Settings
	prepared *solver.Solver
	guess    mat.Matrix
}

func (p *ridgePath) solve(ctx context.Context, ridge float64, store solver.Store) (res *solver.Result, err error) {
	start := time.Now()
	if p.prepared == nil {
		p.settings.Shift, p.settings.Checkpoint = ridge, store
		p.prepared, err = solver.New(ctx, p.model.matrix, &p.settings)
	} else {
		last := p.prepared
		p.prepared = nil // so that its factors can be freed before the next are made
		p.prepared, err = last.WithShift(ctx, ridge, store)
	}
	setUp := time.Since(start)
	if err != nil {
		return p.unstarted(err)
	}
	if res, err = p.prepared.SolveFrom(ctx, p.centred, p.guess); res == nil {
		return nil, err
	}
	res.SetUp += setUp
	for i := range res.History {
		res.History[i].Elapsed += setUp
	}
	if err == nil {
		p.guess = res.X
	}
	return res, err
}

// unstarted turns an interrupted set-up into a solve that got no further than zero.
func (p *ridgePath) unstarted(cause error) (*solver.Result, error) {
	status, err := interruption(cause)
	if status == 0 {
		return nil, err
	}
	n, targets := p.centred.Dims()
	plan := solver.Plan{Method: p.settings.Method, Backend: p.settings.Backend, Reason: "stopped during the set-up"}
	return &solver.Result{X: mat.NewDense(n, targets, nil), Residual: 1, Status: status, Plan: plan}, err
}

// interruption returns the status and the verdict for the error of a context. It passes any other through.
func interruption(cause error) (solver.Status, error) {
	var status solver.Status
	switch {
	case errors.Is(cause, context.Canceled):
		status = solver.Canceled
	case errors.Is(cause, solver.ErrTimeLimit):
		status = solver.TimeLimit
	case errors.Is(cause, context.DeadlineExceeded):
		status, cause = solver.TimeLimit, fmt.Errorf("%w: %w", solver.ErrTimeLimit, cause)
	default:
		return 0, cause
	}
	if errors.Is(cause, solver.ErrNotSolved) {
		return status, cause
	}
	return status, fmt.Errorf("%w: %w", solver.ErrNotSolved, cause)
}
