package dense

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Mode approximates the singular vectors of the smallest singular value of a square matrix with
// entries near 1: Left has length 1, and Right is A⁻¹·Left.
type Mode struct {
	Left, Right []float64
	// InverseNorm estimates that of A⁻¹ from below. It is infinite for a singular matrix.
	InverseNorm float64
}

// WeakestMode takes a step of inverse iteration. solve applies A⁻¹, or A⁻ᵀ, in place.
func WeakestMode(n int, solve func(x []float64, trans bool)) Mode {
	random, m := rand.New(rand.NewPCG(1, uint64(n))), Mode{Left: make([]float64, n)}
	for i := range m.Left {
		m.Left[i] = random.NormFloat64()
	}
	solve(m.Left, true)
	floats.Scale(1/floats.Norm(m.Left, 2), m.Left)
	m.Right = slices.Clone(m.Left)
	solve(m.Right, false)
	m.InverseNorm = floats.Norm(m.Right, 2)
	if !(m.InverseNorm > 0) {
		m.InverseNorm = math.Inf(1)
	}
	return m
}

// Suspect reports whether a factorization of order n could have made this of a singular matrix.
func (m Mode) Suspect(n int) bool { return m.InverseNorm*0x1p-52*100*float64(n) > 1 }

// Sound takes |Left|ᵀ·|A|·|Right|, the most by which relative changes of the entries can move the
// smallest singular value, as a part of itself. It reports whether rounding leaves that value standing,
// as it does in a triangular or graded matrix however small it is.
func (m Mode) Sound(sensitivity float64, n int) bool {
	return !math.IsInf(m.InverseNorm, 0) && sensitivity*0x1p-52*(16+4*math.Sqrt(float64(n))) < 1
}
