package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Fit fits kernel ridge regression to points, with one row for each point, and targets, with one
// column for each target. It standardizes the features, centres the targets, and solves
// (K+φI)α = y−ȳ without storing more of K than the memory limit allows. It changes neither argument.
//
// An error that wraps solver.ErrNotSolved comes with the best model so far and its
// report. Any other comes alone, and wraps one of the solver's errors if the input is at fault.
func Fit(ctx context.Context, points, targets mat.Matrix, settings *Settings) (*Model, *Report, error) {
	start := time.Now()
	s, err := settings.resolved()
	if err != nil {
		return nil, nil, err
	}
	f, err := newFitter(points, targets, s, start)
	if err != nil {
		return nil, nil, err
	}
	model, err := f.run(ctx, targets)
	if model == nil && errors.Is(err, solver.ErrCheckpoint) && f.useOldScaling() {
		if old, verdict := f.run(ctx, targets); old != nil {
			model, err = old, verdict
		}
	}
	if model == nil {
		return nil, nil, err
	}
	report := f.report
	if model.posterior.SampleWeights != nil {
		report.X = mat.DenseCopyOf(model.sum.Coefficients.T())
	}
	report.Elapsed = time.Since(start)
	return model, &report, err
}

// fitter is the state of one call to Fit.
type fitter struct {
	// settings are the caller's, with what tuning learns and less the memory that the fit takes itself.
	settings Settings
	start    time.Time
	// given are the caller's points, of which data has the rows in used, or all if that is nil.
	given mat.Matrix
	used  []int
	data  dataset.Set
	split dataset.Split
	// scaling has been applied to the points of data, which leaves them with these deviations.
	scaling    scale.Scaling
	deviations []float64
	// rounded is true if a feature is constant only to rounding.
	rounded bool
	kernel  Kernel
	report  Report
}

func newFitter(points, targets mat.Matrix, s Settings, start time.Time) (*fitter, error) {
	if err := errors.Join(dataset.Check("points", points), dataset.Check("targets", targets)); err != nil {
		return nil, err
	}
	n, features := points.Dims()
	rows, outputs := targets.Dims()
	if rows != n {
		return nil, fmt.Errorf("%w: there are %d points and %d rows of targets", solver.ErrShape, n, rows)
	}
	if err := errors.Join(s.checkGroups(features), dataset.CheckWeights(s.Weights, n)); err != nil {
		return nil, err
	}
	if limit := s.Solver.MaxMemory; limit > 0 {
		own := s.ownBytes(n, features, outputs)
		if own >= limit {
			return nil, fmt.Errorf("%w: the fit needs %d bytes for its points and targets before any solve, and may use %d", solver.ErrMemory, own, limit)
		}
		s.Solver.MaxMemory -= own
	}
	f := &fitter{settings: s, start: start, given: points}
	all := dataset.Set{Points: mat.DenseCopyOf(points), Targets: dataset.AsDense(targets), Weights: slices.Clone(s.Weights)}
	f.data, f.used = all.WithoutZeroWeights()
	if s.Holdout > 0 {
		var err error
		f.split, err = dataset.NewSplit(f.data.Len(), s.Holdout, s.Solver.Seed)
		if err != nil {
			return nil, err
		}
	}
	seen := f.data.Points
	if s.Tune && s.Holdout > 0 {
		seen = dataset.PickRows(seen, f.split.Kept)
	}
	var measured scale.Scaling
	measured, f.rounded = scale.MeasureFeatures(seen)
	f.standardize(measured)
	return f, nil
}

// ownBytes bounds what a fit allocates outside the solver and the search for lengths.
func (s Settings) ownBytes(n, features, targets int) int64 {
	// The points are held plain and packed; the targets plain and centred, and α in two layouts.
	perPoint := 2*features + 4*targets + 1
	if s.Holdout > 0 {
		// The same for the rows that the trials keep, and the best trial beside the latest.
		perPoint += 2*features + 6*targets + 2
		if s.Gammas != nil {
			perPoint += features
		}
	}
	if s.Solver.Checkpoint != nil && (s.Holdout > 0 || s.Tune) {
		// A few vectors for each solve, and again while they are being written.
		perPoint += 2 * 4 * targets * (s.trials() + 1)
	}
	if s.Weights != nil {
		// The weights and their roots for each system, and the rows that are used.
		perPoint += 5 + targets
	}
	return 8 * int64(n) * int64(perPoint)
}

// standardize scales the points as the settings ask, and fills in the default γ.
func (f *fitter) standardize(measured scale.Scaling) {
	f.scaling, f.deviations = f.settings.scalingFor(measured)
	f.kernel = f.settings.Kernel.withDefaultGamma(f.settings.spreadForGamma(f.deviations))
	if !f.settings.NoStandardize {
		f.scaling.ApplyAll(f.data.Points)
	}
}

// reload puts the caller's points back in data.
func (f *fitter) reload() {
	for i := range f.data.Len() {
		mat.Row(f.data.Points.RawRowView(i), f.givenRow(i), f.given)
	}
}

// useOldScaling standardizes every feature that varies at all, as was done for the first checkpoints.
// It reports whether that makes another fit, which such a checkpoint may belong to.
func (f *fitter) useOldScaling() bool {
	s := &f.settings
	if s.Tune || s.Weights != nil || s.Gammas != nil || !s.hasLevels() && !f.rounded {
		return false
	}
	s.Groups, f.report = nil, Report{OldScaling: true}
	f.reload()
	f.standardize(scale.Measure(f.data.Points))
	return true
}

// givenRow returns the caller's number for a row of data.
func (f *fitter) givenRow(row int) int {
	if f.used == nil {
		return row
	}
	return f.used[row]
}

func (f *fitter) givenRows(rows []int) []int {
	given := slices.Clone(rows)
	for i, row := range rows {
		given[i] = f.givenRow(row)
	}
	return given
}

// run tunes, tries the holdout and solves on all rows, as far as the settings ask for each.
func (f *fitter) run(ctx context.Context, givenTargets mat.Matrix) (*Model, error) {
	s := &f.settings
	f.report.Tolerance = cmp.Or(s.Solver.Tolerance, defaultTolerance)
	if s.Holdout == 0 && !s.Tune {
		return f.fitAll(ctx, f.kernel, s.Ridges[0], nil, s.Solver.Checkpoint)
	}
	states := newEnvelope(*s, f.given, givenTargets)
	defer func(given solver.Settings) { s.Solver = given }(s.Solver)
	if s.Solver.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, f.start.Add(s.Solver.TimeLimit))
		defer cancel()
		s.Solver.TimeLimit = 0
	}
	s.Solver.Planned = makingRoom(s.Solver.Planned)
	if s.Tune {
		if err := f.tune(ctx, states.Tuning()); err != nil {
			return f.meanOnly(err)
		}
	}
	if s.Holdout > 0 {
		return f.search(ctx, states)
	}
	return f.fitAll(ctx, f.kernel, s.Ridges[0], nil, states.Refit(0))
}

// meanOnly returns the model of a fit that was interrupted before its first solve, and none after any other failure.
func (f *fitter) meanOnly(cause error) (*Model, error) {
	all := newSystem(f.kernel, f.scaling, f.data)
	res, err := all.unstarted(f.settings.Solver, cause)
	if res == nil {
		return nil, err
	}
	f.report.Result = *res
	return all.modelOf(f.settings.untunedRidge(), res), err
}

// fitAll solves on all rows, from the guess x0 if there is one.
func (f *fitter) fitAll(ctx context.Context, k Kernel, ridge float64, x0 mat.Matrix, store solver.Store) (*Model, error) {
	all := newSystem(k, f.scaling, f.data)
	settings := f.settings.Solver
	settings.Shift, settings.X0, settings.Checkpoint = ridge, x0, store
	solve := f.announce(all, ridge)
	res, err := solver.Solve(ctx, all.matrix(), all.rhs, &settings)
	if res == nil {
		return nil, advise(err, ridge)
	}
	f.report.add(solve, res)
	return all.modelOf(ridge, res), advise(err, ridge)
}

// announce marks the start of a solve, for the caller and for the times in the history.
func (f *fitter) announce(s system, ridge float64) Solve {
	if f.settings.Solving != nil {
		f.settings.Solving(ridge, s.data.Len())
	}
	f.report.Elapsed = time.Since(f.start)
	return Solve{Gamma: s.kernel.Gamma, Ridge: ridge, Rows: s.data.Len()}
}

// tooSingular reports whether a solve failed in a way that a larger φ cures.
func tooSingular(err error) bool {
	return errors.Is(err, solver.ErrInconsistent) || errors.Is(err, solver.ErrStalled) || errors.Is(err, solver.ErrNotSemidefinite)
}

func advise(err error, ridge float64) error {
	if !tooSingular(err) {
		return err
	}
	return fmt.Errorf("%w\nthe kernel matrix is singular, since some points are equal or are close for a kernel this wide: try a larger ridge φ than %g, such as %g",
		err, ridge, max(100*ridge, 1e-6))
}
