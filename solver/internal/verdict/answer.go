package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Answer is the best x in the caller's units, with the verdict on its worst column.
type Answer struct {
	X                *mat.Dense
	Residual, Normal float64
	// Worst is the score of the column that is furthest from the tolerance, an unsolved one before any other.
	Worst Score
	// Solved is true if every column is. LeastSquares is true if some column is judged by its gradient.
	Solved, LeastSquares bool
	// OutOfRange is true if a column was set to zero because float64 cannot hold it in the caller's units.
	OutOfRange bool
}

// Answer ends the problem.
func (p *Problem) Answer() Answer {
	var a Answer
	for j := range p.k {
		x := p.best.At(j)[:p.system.N]
		if s := p.scores[j]; !s.Solved && p.fromZero && s.objective > p.bNorm[j] && vec.Finite(s.objective) {
			// A solve that resumes starts from its last x, which can be worse than the zero that it began with.
			clear(x)
			p.scores[j] = Score{Measure: 1, Residual: 1}
		}
		if !scaleExactly(x, p.exponent(j)) {
			clear(x)
			p.scores[j], a.OutOfRange = Score{Measure: 1, Residual: 1}, true
		}
		s := p.scores[j]
		a.Residual, a.Normal = max(a.Residual, s.Residual), max(a.Normal, s.Normal)
		a.LeastSquares = a.LeastSquares || s.ByGradient() && s.Residual > p.goal.Residual
		if j == 0 || a.Worst.Solved && !s.Solved || a.Worst.Solved == s.Solved && s.Measure > a.Worst.Measure {
			a.Worst = s
		}
	}
	a.X, a.Solved = p.best.Columns(p.system.N), p.Solved()
	return a
}

// scaleExactly multiplies x by a power of two, and reports whether it neither overflowed nor lost its length to underflow.
func scaleExactly(x []float64, exponent int) bool {
	const nearUnderflow = 0x1p-1000
	length := vec.Norm(x)
	ldexp(x, exponent)
	largest := vec.Largest(x)
	if math.IsNaN(length) {
		return false
	}
	if !vec.Finite(largest) || length == 0 || largest >= nearUnderflow {
		return vec.Finite(largest)
	}
	back := slices.Clone(x)
	ldexp(back, -exponent)
	return vec.Norm(back) == length
}
