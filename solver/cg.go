package solver

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// cg is the conjugate gradient method. All columns step together, so that they share each pass.
type cg struct {
	// preconditioner may be nil.
	preconditioner preconditioner
	// kept, if set, is the caller's matrix with part of it stored.
	kept source.Matrix
}

// preconditioner approximates the inverse of the matrix.
type preconditioner interface {
	// bind returns a function for one solve, which replaces each vector of z with P⁻¹z.
	bind(p *problem) func(z vectors) error
	// name differs between preconditioners that differ.
	name() string
}

type cgRun struct {
	*problem
	plainCorrection
	method       *cg
	watch        *watch
	precondition func(z vectors) error

	residual, z, direction, image vectors
	// rho is rᵀz at the step before, or 0 at the start.
	rho     []float64
	running []bool
}

func (c *cg) solve(p *problem) error {
	p.replacement = c.kept
	vector := func() vectors { return newVectors(p.k, p.n) }
	r := &cgRun{
		problem: p, plainCorrection: plainCorrection{p, vector()}, method: c, watch: newWatch(p, p.productCycles(p.k), p.n),
		residual: vector(), direction: vector(), image: vector(), rho: make([]float64, p.k), running: make([]bool, p.k),
	}
	if r.z = r.residual; c.preconditioner != nil {
		r.z, r.precondition, r.watch.patience = vector(), c.preconditioner.bind(p), 200
	}
	if state := p.carried(r.layout(), p.k*(p.n+1)); state != nil {
		copy(r.direction.data, state[copy(r.rho, state):])
	}
	return p.refine(r.watch, r.run)
}

func (r *cgRun) layout() string {
	if r.method.preconditioner == nil {
		return "cg"
	}
	return fmt.Sprint(r.method.preconditioner.name(), r.settings.Seed, r.ranks)
}

func (r *cgRun) carry() (string, []float64) {
	return r.layout(), slices.Concat(r.rho, r.direction.data)
}

func (r *cgRun) run() (fall float64, err error) {
	clear(r.delta.data)
	copy(r.residual.data, r.r)
	for j := range r.running {
		r.running[j] = !r.scores[j].solved
	}
	r.live = r
	for start := r.worstMeasure(); slices.Contains(r.running, true); {
		if err := r.step(); err != nil {
			return 0, err
		}
		worst := 0.0
		for j := range r.k {
			if measure := norm(r.residual.at(j)) / r.bNorm[j]; !r.scores[j].solved {
				worst, r.running[j] = max(worst, measure), r.running[j] && measure > r.krylovGoal(j)
			}
		}
		r.report(worst, false)
		// CG does not lower the residual at every step, but only an inconsistent system raises it this far.
		if fall = worst / start; fall > 1e9 {
			return 0, stalled
		}
		if err := r.watch.round(worst, worst); err != nil {
			return 0, err
		}
	}
	clear(r.rho)
	return fall, nil
}

func (r *cgRun) step() error {
	if err := r.mayStep(); err != nil {
		return err
	}
	if r.precondition != nil {
		copy(r.z.data, r.residual.data)
		if err := r.precondition(r.z); err != nil {
			return err
		}
	}
	// The new direction is built beside the old one, so that a stop leaves a state that can be resumed.
	next := r.image
	for j := range r.k {
		beta := 0.0
		if r.rho[j] != 0 {
			beta = floats.Dot(r.residual.at(j), r.z.at(j)) / r.rho[j]
		}
		floats.AddScaledTo(next.at(j), r.z.at(j), beta, r.direction.at(j)) // d ← z + β·d
	}
	image := vectors{r.r, r.n} // the true residual has been copied, and the next check rewrites it
	if err := r.multiply(false, image.data, next.data, r.n, r.k); err != nil {
		return err
	}
	r.direction, r.image = next, r.direction
	for j, running := range r.running {
		if r.rho[j] = 0; !running {
			continue
		}
		d := r.direction.at(j)
		curvature, rounding := floats.Dot(d, image.at(j)), 0x1p-52*r.norm*floats.Dot(d, d)
		if curvature < -1e4*rounding {
			return indefinite
		}
		if r.running[j] = curvature > 1e-4*rounding; r.running[j] {
			r.rho[j] = floats.Dot(r.residual.at(j), r.z.at(j))
			floats.AddScaled(r.delta.at(j), r.rho[j]/curvature, d)               // x ← x + α·d
			floats.AddScaled(r.residual.at(j), -r.rho[j]/curvature, image.at(j)) // r ← r − α·A·d
		}
	}
	r.spend(0, 11*float64(r.n*r.k))
	return r.stepped()
}
