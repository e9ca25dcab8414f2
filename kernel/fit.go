package kernel

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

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
	f, err := newFitter(points, targets, s)
	if err != nil {
		return nil, nil, err
	}
	f.start = start
	var model *Model
	if s.Holdout == 0 {
		model, err = f.fitAll(ctx, s.Ridges[0], nil, s.Solver.Checkpoint)
	} else {
		model, err = f.search(ctx, newEnvelope(s, points, targets))
	}
	if model == nil {
		return nil, nil, err
	}
	report := f.report
	report.Elapsed = time.Since(start)
	return model, &report, err
}

// fitter is the state of one call to Fit.
type fitter struct {
	Settings
	start   time.Time
	scaling scaling
	points  *mat.Dense // standardized
	targets *mat.Dense
	report  Report
}

func newFitter(points, targets mat.Matrix, s Settings) (*fitter, error) {
	if err := errors.Join(checkData("points", points), checkData("targets", targets)); err != nil {
		return nil, err
	}
	n, features := points.Dims()
	rows, outputs := targets.Dims()
	if rows != n {
		return nil, fmt.Errorf("%w: there are %d points and %d rows of targets", solver.ErrShape, n, rows)
	}
	if limit := s.Solver.MaxMemory; limit > 0 {
		own := s.ownBytes(n, features, outputs)
		if own >= limit {
			return nil, fmt.Errorf("%w: the fit needs %d bytes for its points and targets before any solve, and may use %d", solver.ErrMemory, own, limit)
		}
		s.Solver.MaxMemory -= own
	}
	f := &fitter{Settings: s, scaling: identity(features), points: mat.DenseCopyOf(points), targets: asDense(targets)}
	measured := measure(f.points)
	if !s.NoStandardize {
		f.scaling = measured
		f.scaling.applyAll(f.points)
	}
	seen := make([]float64, features)
	for j, deviation := range measured.deviation {
		if deviation > 0 {
			seen[j] = deviation / f.scaling.deviation[j]
		}
	}
	f.Kernel = s.Kernel.withDefaultGamma(seen)
	return f, nil
}

// ownBytes bounds what a fit allocates outside the solver.
func (s Settings) ownBytes(n, features, targets int) int64 {
	// The points are held plain and packed; the targets plain and centred, and α in two layouts.
	perPoint := 2*features + 4*targets + 1
	if s.Holdout > 0 {
		// The same for the rows that the trials keep, and the best trial beside the latest.
		perPoint += 2*features + 6*targets + 2
		if s.Solver.Checkpoint != nil {
			// A few vectors for each solve, and again while they are being written.
			perPoint += 2 * 4 * targets * (len(s.Ridges) + 1)
		}
	}
	return 8 * int64(n) * int64(perPoint)
}

// system is a kernel matrix with its centred targets.
type system struct {
	model   Model // all but the ridge and the weights
	centred *mat.Dense
}

func (f *fitter) newSystem(points, targets *mat.Dense) system {
	s := system{model: Model{scaling: f.scaling, points: points, matrix: newMatrix(f.Kernel, points), means: measure(targets).mean}}
	s.centred = mat.DenseCopyOf(targets)
	s.centred.Apply(func(_, j int, y float64) float64 { return y - s.model.means[j] }, s.centred)
	return s
}

func (s system) modelOf(ridge float64, alpha *mat.Dense) *Model {
	m := s.model
	m.ridge, m.weights = ridge, mat.DenseCopyOf(alpha.T())
	return &m
}

// fitAll solves on all rows, from the guess x0 if there is one.
func (f *fitter) fitAll(ctx context.Context, ridge float64, x0 mat.Matrix, store solver.Store) (*Model, error) {
	all := f.newSystem(f.points, f.targets)
	settings := f.Solver
	settings.Shift, settings.X0, settings.Checkpoint = ridge, x0, store
	f.announce(ridge, all)
	res, err := solver.Solve(ctx, all.model.matrix, all.centred, &settings)
	if res == nil {
		return nil, advise(err, ridge)
	}
	f.report.add(res)
	return all.modelOf(ridge, res.X), advise(err, ridge)
}

// announce marks the start of a solve, for the caller and for the times in the history.
func (f *fitter) announce(ridge float64, s system) {
	if f.Solving != nil {
		f.Solving(ridge, s.model.matrix.n)
	}
	f.report.Elapsed = time.Since(f.start)
}

// tooSingular reports whether a solve failed in a way that a larger φ cures.
func tooSingular(err error) bool {
	return errors.Is(err, solver.ErrInconsistent) || errors.Is(err, solver.ErrStalled) || errors.Is(err, solver.ErrNotSemidefinite)
}

func advise(err error, ridge float64) error {
	if !tooSingular(err) {
		return err
	}
	return fmt.Errorf("%w\nequal or nearly equal points make the kernel matrix singular: try a larger ridge φ than %g, such as %g",
		err, ridge, max(100*ridge, 1e-6))
}
