package solver

import "math"

// windowSums adds up, over the steps of a window, products of the block residual r.
type windowSums struct {
	// residual sums rᵀr.
	residual float64
	// descent sums rᵀt, by which a projection lowers the squared error, in the norm that the method minimizes.
	descent float64
	// push sums rᵀm_S. A window meets each row about once, so 2η times it is what the momentum gains in a step.
	push float64
}

func (s *windowSums) add(other windowSums, weight float64) {
	s.residual += weight * other.residual
	s.descent += weight * other.descent
	s.push += weight * other.push
}

// pace holds the parameters η and γ of the acceleration, and learns them from the windows.
type pace struct {
	rule Momentum
	// window is the number of steps in a window.
	window int

	// eta is 0 until two windows have been seen. ceiling is where it starts, and what recovery leads back to.
	eta, ceiling, gamma, rho float64
	// decay sums that of the pivots of the blocks met.
	decay float64
	// updates counts those of ρ. previous is the window before, or 0 if there is none to compare with.
	updates, previous float64
	// rate is the running estimate of the convergence, and boost the factor by which the momentum multiplies it.
	rate, boost float64
	// lowest is the least descent since η was last cut.
	lowest float64
}

// fields lists what a checkpoint keeps.
func (p *pace) fields() []*float64 {
	return []*float64{&p.eta, &p.ceiling, &p.gamma, &p.rho, &p.decay, &p.updates, &p.previous, &p.rate, &p.boost, &p.lowest}
}

// fitStep replaces the paper's η = s/2n after the first window. That is too large when the large
// singular values take up most of a block, and too small when they do not. The rows that are left for
// the rest of the spectrum number s' = 1/(1/s + δ), where δ is the decay of the logarithms of the last
// pivots, and the noise of the momentum stays bounded for η up to about 2s'/n.
func (p *pace) fitStep(blockRows int) {
	const ofLimit = 0.65
	// Too few pivots show more noise than decay.
	if p.rule == GuardedMomentum && blockRows >= 48 {
		overN := 2 * p.ceiling
		p.ceiling = 2 * ofLimit * overN / (1 + float64(blockRows)*max(0, p.decay/float64(p.window)))
	}
}

// retune takes the sums of the window that has just ended. It returns true if the momentum must be dropped.
func (p *pace) retune(seen windowSums) (drop bool) {
	switch {
	case p.rule == NoMomentum || !(seen.residual > 0 && seen.descent > 0):
	case p.rule == PrintedMomentum:
		p.printed(seen.residual)
	case p.guard(seen.descent):
		return true
	default:
		p.damp(seen)
	}
	return false
}

// printed is the paper's rule: at the i-th pair of windows, r ← r·a + (E₁/E₀)(1−a) with
// a = i^ln(i) / (i+1)^ln(i+1), and then ρ = 1 − r^(1/ζ).
func (p *pace) printed(energy float64) {
	if p.previous == 0 {
		p.previous = energy
		return
	}
	p.updates++
	now, next := math.Log(p.updates), math.Log(p.updates+1)
	kept := math.Exp(now*now - next*next)
	p.rate = p.rate*kept + min(1, energy/p.previous)*(1-kept)
	p.setRho(1 - math.Pow(p.rate, 1/float64(p.window)))
	p.previous = 0
}

// damp aims at critical damping, which for a mode that plain steps contract by μ is ρ = √(ημ) + μ/2.
// The paper takes the observed rate for ρ. That is a trap: too little damping slows the iteration, which
// lowers ρ again. Dividing the rate by the boost gives μ itself, which rises when fast modes oscillate.
func (p *pace) damp(seen windowSums) {
	// The estimate of μ includes noise and faster modes, so the slowest one wants less than the formula gives.
	const ofCritical = 0.45
	previous := p.previous
	if p.previous = seen.descent; previous == 0 {
		return
	}
	steps, fresh := float64(p.window), 0.5
	if p.updates++; p.updates == 1 {
		fresh = 1
	}
	p.rate += fresh * (math.Log(previous/seen.descent)/steps - p.rate)
	p.boost += fresh * (1 + 2*p.eta*steps*seen.push/seen.descent - p.boost)
	mu := max(p.rate, 0) / max(p.boost, 0.1)
	rho := max(ofCritical*(math.Sqrt(p.ceiling*mu)+mu/2), 0.7*p.rho, 1e-6/steps)
	if p.boost < 0.8 { // the momentum is pushing uphill
		rho = max(rho, 1.3*p.rho)
	}
	p.setRho(min(rho, 0.5))
}

func (p *pace) setRho(rho float64) {
	if p.rho, p.gamma = rho, (1-rho)/(1+rho); p.eta == 0 {
		p.eta = p.ceiling
	}
}

// guard keeps the iteration from diverging, and reports whether it had to step in. The descent of a
// window is noisy, but noise seldom raises it fivefold, whereas growth soon does. Each cut also lowers
// the ceiling, so an η that is too large is not tried for ever.
func (p *pace) guard(descent float64) bool {
	const growth, recovery = 5, 1.1
	if descent < p.lowest {
		p.lowest, p.eta = descent, min(p.ceiling, p.eta*recovery)
	}
	if descent < growth*p.lowest || p.eta == 0 {
		return false
	}
	p.ceiling, p.eta = 0.8*p.ceiling, p.eta/2
	p.lowest, p.previous = descent, 0
	return true
}
