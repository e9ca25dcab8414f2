// Package krylov holds CG, GMRES and LSQR. Each asks its task for products and verdicts, and knows
// nothing of how the matrix is stored or shared out.
package krylov

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// refine runs a method from the true residual until a check passes. A recurrence drifts from
// the true residual, so it may take more than one run. run returns the fall that it believes in.
func refine(p *verdict.Problem, w *iterate.Watch, run func() (believedFall float64, err error)) error {
	for w.Checked(p.WorstMeasure(), 1); !p.Solved(); {
		fall, err := run()
		if err == nil {
			err = p.Settle()
		}
		if err != nil {
			return err
		}
		if !p.Solved() && w.Checked(p.WorstMeasure(), fall) {
			return fault.Stalled
		}
	}
	return nil
}

// goal is the estimate at which a run ends in column j: a little below the tolerance, but not further down
// than a recurrence in float64 can be believed. Near that floor, a run only tries for one more digit.
func goal(p *verdict.Problem, j int) float64 {
	const margin, longestFall, nearFloor = 0.9, 1e-15, 1e-12
	start := p.Measure(j)
	return max(margin*p.Goal().Residual, longestFall*start, min(nearFloor, 0.1*start))
}
