package block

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

// acceleration holds the parameters η and γ of the acceleration, and learns them from the windows.
type acceleration struct {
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
func (a *acceleration) fields() []*float64 {
	return []*float64{&a.eta, &a.ceiling, &a.gamma, &a.rho, &a.decay, &a.updates, &a.previous, &a.rate, &a.boost, &a.lowest}
}

// fitStep replaces the paper's η = s/2n after the first window. That is too large when the large
// singular values take up most of a block, and too small when they do not. The rows that are left for
// the rest of the spectrum number s' = 1/(1/s + δ), where δ is the decay of the logarithms of the last
// pivots, and the noise of the momentum stays bounded for η up to about 2s'/n.
func (a *acceleration) fitStep(blockRows int) {
	const ofLimit = 0.65
	// Fewer pivots than this show more noise than decay.
	const enoughPivots = 48
	if a.rule == GuardedMomentum && blockRows >= enoughPivots {
		overN := 2 * a.ceiling
		a.ceiling = 2 * ofLimit * overN / (1 + float64(blockRows)*max(0, a.decay/float64(a.window)))
	}
}

// retune takes the sums of the window that has just ended. It returns true if the momentum must be dropped.
func (a *acceleration) retune(seen windowSums) (drop bool) {
	switch {
	case a.rule == NoMomentum || !(seen.residual > 0 && seen.descent > 0):
	case a.rule == PrintedMomentum:
		a.printed(seen.residual)
	case a.guard(seen.descent):
		return true
	default:
		a.damp(seen)
	}
	return false
}

// printed is the paper's rule: at the i-th pair of windows, r ← r·a + (E₁/E₀)(1−a) with
// a = i^ln(i) / (i+1)^ln(i+1), and then ρ = 1 − r^(1/ζ).
func (a *acceleration) printed(energy float64) {
	if a.previous == 0 {
		a.previous = energy
		return
	}
	a.updates++
	now, next := math.Log(a.updates), math.Log(a.updates+1)
	kept := math.Exp(now*now - next*next)
	a.rate = a.rate*kept + min(1, energy/a.previous)*(1-kept)
	a.setRho(1 - math.Pow(a.rate, 1/float64(a.window)))
	a.previous = 0
}

// damp aims at critical damping, which for a mode that plain steps contract by μ is ρ = √(ημ) + μ/2.
// The paper takes the observed rate for ρ. That is a trap: too little damping slows the iteration, which
// lowers ρ again. Dividing the rate by the boost gives μ itself, which rises when fast modes oscillate.
func (a *acceleration) damp(seen windowSums) {
	// The estimate of μ includes noise and faster modes, so the slowest one wants less than the formula gives.
	const ofCritical = 0.45
	// One noisy window may neither undo the damping, nor magnify the rate through a boost near zero.
	const leastKept, leastBoost = 0.7, 0.1
	// Below this boost the momentum is pushing uphill, and ρ must rise by the factor.
	const uphill, raise = 0.8, 1.3
	// ρ stays above the rate of a million windows, and below where the momentum has all but gone.
	const leastPerWindow, most = 1e-6, 0.5
	previous := a.previous
	a.previous = seen.descent
	if previous == 0 {
		return
	}
	steps, fresh := float64(a.window), 0.5
	a.updates++
	if a.updates == 1 {
		fresh = 1
	}
	a.rate += fresh * (math.Log(previous/seen.descent)/steps - a.rate)
	a.boost += fresh * (1 + 2*a.eta*steps*seen.push/seen.descent - a.boost)
	mu := max(a.rate, 0) / max(a.boost, leastBoost)
	rho := max(ofCritical*(math.Sqrt(a.ceiling*mu)+mu/2), leastKept*a.rho, leastPerWindow/steps)
	if a.boost < uphill {
		rho = max(rho, raise*a.rho)
	}
	a.setRho(min(rho, most))
}

func (a *acceleration) setRho(rho float64) {
	a.rho, a.gamma = rho, (1-rho)/(1+rho)
	if a.eta == 0 {
		a.eta = a.ceiling
	}
}

// guard keeps the iteration from diverging, and reports whether it had to step in. The descent of a
// window is noisy, but noise seldom raises it fivefold, whereas growth soon does. Each cut also lowers
// the ceiling, so an η that is too large is not tried for ever.
func (a *acceleration) guard(descent float64) bool {
	const growth, recovery, ceilingKept = 5, 1.1, 0.8
	if descent < a.lowest {
		a.lowest, a.eta = descent, min(a.ceiling, a.eta*recovery)
	}
	if descent < growth*a.lowest || a.eta == 0 {
		return false
	}
	a.ceiling, a.eta = ceilingKept*a.ceiling, a.eta/2
	a.lowest, a.previous = descent, 0
	return true
}
