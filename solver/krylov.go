package solver

import "gonum.org/v1/gonum/floats"

// vectors is a set of vectors of one length, side by side.
type vectors struct {
	data   []float64
	length int
}

func newVectors(count, length int) vectors { return vectors{make([]float64, count*length), length} }

func (v vectors) at(j int) []float64 { return v.data[j*v.length:][:v.length] }

// plainCorrection is a correction that is held as it will be added.
type plainCorrection struct {
	p     *problem
	delta vectors
}

func (c *plainCorrection) addTo(x []float64, columns int) {
	for j := range columns {
		floats.Add(c.p.column(x, j)[:c.p.n], c.delta.at(j))
	}
}

func (*plainCorrection) carry() (string, []float64) { return "", nil }

// worstMeasure is that of the last check, over the columns that are not solved.
func (p *problem) worstMeasure() (worst float64) {
	for j := range p.k {
		if !p.scores[j].solved {
			worst = max(worst, p.current[j].measure)
		}
	}
	return worst
}

// refine runs a Krylov method from the true residual until a check passes. A recurrence drifts from
// the true residual, so it may take more than one run. run returns the fall that it believes in.
func (p *problem) refine(w *watch, run func() (believedFall float64, err error)) error {
	for w.checked(p.worstMeasure(), 1); !p.solved(); {
		fall, err := run()
		if err == nil {
			err = p.settle()
		}
		if err != nil {
			return err
		}
		if !p.solved() && w.checked(p.worstMeasure(), fall) {
			return stalled
		}
	}
	return nil
}

// krylovGoal is the estimate at which a run ends: a little below the tolerance, but not further down
// than a recurrence in float64 can be believed. Near that floor, a run only tries for one more digit.
func (p *problem) krylovGoal(j int) float64 {
	start := p.current[j].measure
	return max(0.9*p.tolerance, 1e-15*start, min(1e-12, 0.1*start))
}
