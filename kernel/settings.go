package kernel

import (
	"fmt"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	defaultRidge   = 0.1
	defaultHoldout = 0.2
	maxRidges      = 100
)

// Settings adjusts a fit. A nil *Settings, like the zero value, means the defaults.
type Settings struct {
	// Kernel is the kernel. The default is Gaussian. A Gamma of 0 follows the deviations σ of the
	// features as the kernel sees them: 1/Σσ² for Gaussian, 1/Σσ for Laplacian and 1/√Σσ² for Matérn.
	Kernel Kernel
	// Ridges holds φ, or up to 100 values of which the best on the holdout is kept. The default is 0.1.
	Ridges []float64
	// NoStandardize uses the features as they are. The default is as in [Standardize].
	NoStandardize bool
	// Holdout is the fraction of the rows that is left out, at random by Solver.Seed,
	// to measure each φ. The default is none for one φ, and 0.2 for several.
	Holdout float64
	// NoRefit returns the model that was measured on the holdout. The default fits its φ again on all rows.
	NoRefit bool
	// Solver is passed to the solver, and must leave Shift, Damp and X0 unset. MaxMemory, TimeLimit and
	// Checkpoint cover the whole fit, and MaxIterations each solve. With Ranks, every rank passes all the data.
	Solver solver.Settings
	// Solving, if set, learns of each solve before it starts.
	Solving func(ridge float64, rows int)
}

// resolved returns a checked copy with the defaults filled in, and the largest φ first.
func (settings *Settings) resolved() (Settings, error) {
	var s Settings
	if settings != nil {
		s = *settings
	}
	switch {
	case len(s.Ridges) > maxRidges:
		return s, fmt.Errorf("%w: there are %d ridge values, and the limit is %d", solver.ErrSettings, len(s.Ridges), maxRidges)
	case !(s.Holdout >= 0 && s.Holdout < 1):
		return s, fmt.Errorf("%w: the holdout is %g, and must be a fraction from 0 to below 1", solver.ErrSettings, s.Holdout)
	case s.Solver.Shift != 0 || s.Solver.Damp != 0 || s.Solver.X0 != nil:
		return s, fmt.Errorf("%w: a fit takes no Shift, Damp or X0: give φ in Ridges", solver.ErrSettings)
	}
	for _, ridge := range s.Ridges {
		if ridge < 0 || !finite(ridge) {
			return s, fmt.Errorf("%w: the ridge is %g, and must be finite and not negative", solver.ErrSettings, ridge)
		}
	}
	s.Ridges = slices.Compact(slices.Sorted(slices.Values(s.Ridges)))
	slices.Reverse(s.Ridges)
	if len(s.Ridges) == 0 {
		s.Ridges = []float64{defaultRidge}
	}
	if len(s.Ridges) > 1 && s.Holdout == 0 {
		s.Holdout = defaultHoldout
	}
	return s, s.Kernel.validate()
}

// Validate returns the error with which Fit would refuse the kernel, ridges or holdout, before any data is read.
func (settings *Settings) Validate() error {
	_, err := settings.resolved()
	return err
}

// Report says how a fit went.
type Report struct {
	// Result describes the solve that produced the model, and X is its α. The counts of work, the
	// times and the history cover every solve, and Status is the reason why the fit as a whole stopped.
	// The set-up of a trial is in the times, but not in the counts.
	solver.Result
	// HeldOut lists the rows that the trials left out, in increasing order.
	HeldOut []int
	// Trials holds the figures of each φ that was tried, the largest first. It is empty without a holdout.
	Trials []Trial
	// Best is the index in Trials of the model's φ.
	Best int
}

// Trial is the outcome of one φ on the rows that were left out.
type Trial struct {
	// Ridge is φ.
	Ridge float64
	// Status and Iterations are those of its solve. A solved trial always beats an unsolved one.
	Status     solver.Status
	Iterations int
	// RMSE and R2 have one figure for each target. Both are NaN if the fit stopped
	// before measuring them, and R2 is NaN for a target that is constant on the holdout.
	RMSE, R2 []float64
}

// add makes res the latest solve, and adds the earlier work to its counts.
func (r *Report) add(res *solver.Result) {
	earlier := r.Result
	r.Result = *res
	r.Iterations += earlier.Iterations
	r.Passes += earlier.Passes
	r.Flops += earlier.Flops
	r.Factors += earlier.Factors
	r.Resumed += earlier.Resumed
	r.SetUp += earlier.SetUp
	r.History = earlier.History
	for _, p := range res.History {
		p.Iterations += earlier.Iterations
		p.Passes += earlier.Passes
		p.Flops += earlier.Flops
		p.Elapsed += earlier.Elapsed
		r.History = append(r.History, p)
	}
	r.Elapsed += earlier.Elapsed
}
