package iterate

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/verdict"
)

// Refine runs a method from the true residual until a check passes. A recurrence drifts from
// the true residual, so it may take more than one run. run returns the fall that it believes in.
func Refine(p *verdict.Problem, w *Watch, run func() (believedFall float64, err error)) error {
	for w.Checked(p.WorstMeasure(), 1); !p.Solved(); {
		before := p.WorstLowest()
		fall, err := run()
		if err == nil {
			err = p.Settle()
		}
		if err != nil {
			return err
		}
		// While a method gains in the units that it levels to, the residual in the caller's can even rise.
		if gained := p.WorstLowest() < before/2 && p.WorstLowest() < p.WorstMeasure() && !p.Acceptable(); gained {
			continue
		}
		if !p.Solved() && w.Checked(p.WorstMeasure(), fall) {
			return fault.Stalled
		}
	}
	return nil
}

// Goal is the estimate at which a run ends in column j: a little below the tolerance, but not further down
// than a recurrence in float64 can be believed. Near that floor, a run only tries for one more digit.
func Goal(p *verdict.Problem, j int) float64 {
	const margin, longestFall, nearFloor = 0.9, 1e-15, 1e-12
	// A method sees its own form of the residual, and must gain this much in it to move another.
	const leastFall = 0.03
	s := p.Current(j)
	target := max(margin*p.Goal().Residual, longestFall*s.Measure, min(nearFloor, 0.1*s.Measure))
	if s.Lowest <= p.Goal().Residual {
		return min(target, leastFall*s.Measure)
	}
	return target
}
