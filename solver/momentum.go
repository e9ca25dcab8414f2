package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/working"
)

// momentum holds the iterate z and the momentum m of the accelerated loop, and tunes the acceleration.
// After a projection has found the step w, the paper's update is
//
//	m ← γ·(m + w),  z ← z + w + η·m,  with γ = (1−ρ)/(1+ρ).
//
// They are kept as z = u + α·v and m = β·v, so that a step changes only α, β and the entries of w.
type momentum struct {
	u, v        []float64
	length      int
	alpha, beta float64

	rule Momentum
	// window is the number of steps over which the squared residuals are summed.
	window int
	pace
}

// pace is the part of momentum that is learned. A checkpoint keeps it.
type pace struct {
	gamma, eta float64
	// ceiling is the η that recovery leads back to.
	ceiling float64
	// rate estimates the fall of the squared residual over a window, from that many pairs of windows.
	rate, pairs float64
	// opening is the energy of the first window of a pair, or 0 between pairs.
	opening float64
	// lowest is the least energy since η was last cut.
	lowest float64
}

func (p *pace) fields() []*float64 {
	return []*float64{&p.gamma, &p.eta, &p.ceiling, &p.rate, &p.pairs, &p.opening, &p.lowest}
}

func newMomentum(rule Momentum, length, vectors, window int, eta float64) *momentum {
	return &momentum{
		u: make([]float64, vectors*length), v: make([]float64, vectors*length), length: length, beta: 1,
		rule: rule, window: window, pace: pace{gamma: 1, ceiling: eta, lowest: math.Inf(1)},
	}
}

// iterate gives z to a reader.
func (m *momentum) iterate(k int) working.Pair {
	return working.Pair{U: m.u, V: m.v, A: 1, B: m.alpha, Stride: m.length, K: k}
}

// target takes a step w from a writer, after which advance must be called.
func (m *momentum) target(k int) working.Pair {
	if m.eta == 0 {
		return working.Pair{U: m.u, V: m.v, A: 1, Stride: m.length, K: k}
	}
	return working.Pair{U: m.u, V: m.v, A: 1 - m.alpha/m.beta, B: 1 / m.beta, Stride: m.length, K: k}
}

func (m *momentum) advance() {
	m.beta *= m.gamma
	m.alpha += m.eta * m.beta
	if m.beta < 1e-2 || m.alpha > 1e2*m.beta { // u and α·v would begin to cancel
		m.rebase()
	}
}

// rebase makes u the iterate and v the momentum.
func (m *momentum) rebase() {
	floats.AddScaled(m.u, m.alpha, m.v)
	floats.Scale(m.beta, m.v)
	m.alpha, m.beta = 0, 1
}

// read copies vector j of the iterate, from entry first on, into dst.
func (m *momentum) read(dst []float64, j, first int) {
	start := j*m.length + first
	floats.AddScaledTo(dst, m.u[start:][:len(dst)], m.alpha, m.v[start:][:len(dst)])
}

// restart sets the iterate to zero, once it has been added to x, and keeps the momentum.
func (m *momentum) restart() {
	m.rebase()
	clear(m.u)
}

// halt drops the momentum of vector j, after a restart.
func (m *momentum) halt(j int) { clear(m.v[j*m.length:][:m.length]) }

// endWindow takes the sum of the squared block residuals of the window that has just ended.
func (m *momentum) endWindow(energy float64) {
	if m.rule == NoMomentum || !(energy > 0) {
		return
	}
	if m.rule == GuardedMomentum && m.guard(energy) {
		return
	}
	if m.opening == 0 {
		m.opening = energy
		return
	}
	m.pairs++
	// r ← r·a + (E₁/E₀)(1−a), with a = i^ln(i) / (i+1)^ln(i+1) at the i-th pair; then ρ = 1 − r^(1/ζ).
	now, next := math.Log(m.pairs), math.Log(m.pairs+1)
	kept := math.Exp(now*now - next*next)
	m.rate = m.rate*kept + min(1, energy/m.opening)*(1-kept)
	rho := 1 - math.Pow(m.rate, 1/float64(m.window))
	m.gamma, m.opening = (1-rho)/(1+rho), 0
	if m.eta == 0 {
		m.eta = m.ceiling
	}
}

// guard keeps the iteration from diverging, and reports whether it had to step in. The energy of a
// window is noisy, but noise does not triple it, whereas growth soon does. Each cut also lowers the
// ceiling, so an η that is too large is not tried for ever.
func (m *momentum) guard(energy float64) bool {
	const growth, recovery = 3, 1.1
	if energy < m.lowest {
		m.lowest, m.eta = energy, min(m.ceiling, m.eta*recovery)
	}
	if energy < growth*m.lowest || m.eta == 0 {
		return false
	}
	m.rebase()
	clear(m.v)
	m.ceiling, m.eta = 0.8*m.ceiling, m.eta/2
	m.lowest, m.opening = energy, 0
	return true
}
