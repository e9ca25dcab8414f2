package block

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// momentum holds the iterate z and the momentum m of the accelerated loop.
// After a projection has found the step w, the paper's update is
//
//	m ← γ·(m + w),  z ← z + w + η·m,  with γ = (1−ρ)/(1+ρ).
//
// They are kept as z = u + α·v and m = β·v, so that a step changes only α, β and the entries of w.
type momentum struct {
	u, v        []float64
	length      int
	alpha, beta float64

	acceleration acceleration
}

func newMomentum(rule Momentum, length, vectors, window int, eta float64) *momentum {
	return &momentum{
		u: make([]float64, vectors*length), v: make([]float64, vectors*length), length: length, beta: 1,
		acceleration: acceleration{rule: rule, window: window, gamma: 1, ceiling: eta, lowest: math.Inf(1)},
	}
}

// iterate gives z to a reader.
func (m *momentum) iterate(k int) working.Pair {
	return working.Pair{U: m.u, V: m.v, A: 1, B: m.alpha, Stride: m.length, K: k}
}

// target takes a step w from a writer, after which advance must be called.
func (m *momentum) target(k int) working.Pair {
	if m.acceleration.eta == 0 {
		return working.Pair{U: m.u, V: m.v, A: 1, Stride: m.length, K: k}
	}
	return working.Pair{U: m.u, V: m.v, A: 1 - m.alpha/m.beta, B: 1 / m.beta, Stride: m.length, K: k}
}

// advance completes the update, in every entry at once: m ← γ·m, z ← z + η·m.
func (m *momentum) advance() {
	m.beta *= m.acceleration.gamma
	m.alpha += m.acceleration.eta * m.beta
	// Past this ratio u and α·v would begin to cancel.
	const safeRatio = 100
	if m.beta < 1.0/safeRatio || m.alpha > safeRatio*m.beta {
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

// endWindow tunes the acceleration, and drops the momentum if it has been doing harm.
func (m *momentum) endWindow(seen windowSums) {
	if m.acceleration.retune(seen) {
		m.rebase()
		clear(m.v)
	}
}
