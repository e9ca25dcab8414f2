package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// lsqr is the method of Paige and Saunders, on the stacked matrix [A; d·I] so that it can start from
// any x. All columns step together.
type lsqr struct {
	// maxSteps, if positive, makes it stall after that many steps.
	maxSteps int
}

type lsqrRun struct {
	*problem
	plainCorrection
	lsqr
	watch *watch
	// The left vector is u over under, which is empty without damping.
	u, under, v, w, image, back vectors
	recurrences                 []lsqrScalars
}

type lsqrScalars struct {
	alpha, rhoBar, phiBar, measure float64
	running                        bool
}

func (l lsqr) solve(p *problem) error {
	tall, wide := func() vectors { return newVectors(p.k, p.m) }, func() vectors { return newVectors(p.k, p.n) }
	r := &lsqrRun{
		problem: p, plainCorrection: plainCorrection{p, wide()}, lsqr: l, watch: newWatch(p, 2*p.productCycles(p.k), 4*min(p.m, p.n)),
		u: tall(), image: tall(), v: wide(), w: wide(), back: wide(), recurrences: make([]lsqrScalars, p.k),
	}
	if p.damp > 0 {
		r.under = wide()
	}
	return p.refine(r.watch, r.run)
}

func (r *lsqrRun) run() (fall float64, err error) {
	start := r.worstMeasure()
	if err := r.begin(); err != nil {
		return 0, err
	}
	for fall = 0; slices.ContainsFunc(r.recurrences, func(s lsqrScalars) bool { return s.running }); {
		if r.maxSteps > 0 && r.watch.rounds >= r.maxSteps {
			return 0, stalled
		}
		if err := r.step(); err != nil {
			return 0, err
		}
		worst := 0.0
		for _, s := range r.recurrences {
			worst = max(worst, s.measure)
		}
		fall = worst / start
		r.report(worst, false)
		if err := r.watch.round(worst, worst); err != nil {
			return 0, err
		}
	}
	return fall, nil
}

func (r *lsqrRun) begin() error {
	clear(r.delta.data)
	clear(r.v.data)
	copy(r.u.data, r.r)
	for j := range r.k {
		floats.ScaleTo(r.under.at(j), -r.damp, r.column(r.x, j)[:r.under.length])
		r.recurrences[j] = lsqrScalars{phiBar: r.normalizeLeft(j)}
	}
	if err := r.multiply(true, r.back.data, r.u.data, r.m, r.k); err != nil {
		return err
	}
	for j := range r.k {
		s := &r.recurrences[j]
		s.alpha = r.nextRight(j, 0)
		s.rhoBar, s.running = s.alpha, s.alpha > 0 && !r.scores[j].solved
	}
	copy(r.w.data, r.v.data)
	r.live = &r.plainCorrection
	return nil
}

func (r *lsqrRun) normalizeLeft(j int) float64 {
	beta := math.Hypot(norm(r.u.at(j)), norm(r.under.at(j)))
	if beta > 0 {
		floats.Scale(1/beta, r.u.at(j))
		floats.Scale(1/beta, r.under.at(j))
	}
	return beta
}

// nextRight sets α·v ← Aᵀu − β·v, and returns α.
func (r *lsqrRun) nextRight(j int, beta float64) float64 {
	v := r.v.at(j)
	floats.AddScaledTo(v, r.back.at(j), -beta, v)
	floats.AddScaled(v[:r.under.length], r.damp, r.under.at(j))
	alpha := norm(v)
	if alpha > 0 {
		floats.Scale(1/alpha, v)
	}
	return alpha
}

func (r *lsqrRun) step() error {
	if err := r.mayStep(); err != nil {
		return err
	}
	if err := r.multiply(false, r.image.data, r.v.data, r.n, r.k); err != nil {
		return err
	}
	betas := r.r[:r.k]                // the true residual has been copied, and the next check rewrites it
	for j, s := range r.recurrences { // β·u ← A·v − α·u
		floats.AddScaledTo(r.u.at(j), r.image.at(j), -s.alpha, r.u.at(j))
		floats.Scale(-s.alpha, r.under.at(j))
		floats.AddScaled(r.under.at(j), r.damp, r.v.at(j)[:r.under.length])
		betas[j] = r.normalizeLeft(j)
	}
	if err := r.multiply(true, r.back.data, r.u.data, r.m, r.k); err != nil {
		return err
	}
	for j, beta := range betas {
		if s := &r.recurrences[j]; s.running {
			r.rotate(j, s, beta)
		}
	}
	r.spend(0, float64(r.k*(5*r.m+9*r.n)))
	return r.stepped()
}

// rotate eliminates β from the bidiagonal matrix, and moves x along w.
func (r *lsqrRun) rotate(j int, s *lsqrScalars, beta float64) {
	s.alpha = r.nextRight(j, beta)
	rho := math.Hypot(s.rhoBar, beta)
	cosine, sine := s.rhoBar/rho, beta/rho
	floats.AddScaled(r.delta.at(j), cosine*s.phiBar/rho, r.w.at(j))
	floats.AddScaledTo(r.w.at(j), r.v.at(j), -sine*s.alpha/rho, r.w.at(j))
	s.rhoBar, s.phiBar = -cosine*s.alpha, sine*s.phiBar
	// ‖r‖ is φ̄, and ‖Aᵀr‖/‖r‖ is |ρ̄|.
	normal := math.Abs(s.rhoBar) / r.norm
	if s.measure = s.phiBar / r.bNorm[j]; r.normalTolerance > 0 {
		s.measure = min(s.measure, normal*r.tolerance/r.normalTolerance)
	}
	s.running = s.measure > r.krylovGoal(j) && normal > 1e-15
}
