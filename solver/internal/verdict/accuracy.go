package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Least holds lower bounds, or estimates, of the least singular value that is not zero. 0 means that nothing is known.
type Least struct {
	// Plain is that of the system as it stands, and Levelled that in the units of [Scales].
	Plain, Levelled float64
}

// errorTerms bounds the relative error in x, given a least singular value σ: it is at most residual/σ, and at most gradient/σ².
type errorTerms struct{ residual, gradient float64 }

func (e errorTerms) bound(least float64) float64 {
	switch {
	case e.residual == 0 || e.gradient == 0:
		return 0
	case least == 0:
		return math.Inf(1)
	}
	return min(e.residual/least, e.gradient/least/least)
}

// Error returns a bound on ‖x − x*‖/‖x‖ for the worst column of the best x, which holds as far as least does.
func (p *Problem) Error(least Least) (worst float64) {
	for _, s := range p.scores {
		worst = max(worst, min(s.plain.bound(least.Plain), s.levelled.bound(least.Levelled)))
	}
	return worst
}

// LeastQuotient returns the least ‖A·x‖/‖x‖ of the best x, in levelled units, or 0 if x is zero.
func (p *Problem) LeastQuotient() (least float64) {
	for _, s := range p.scores {
		if s.quotient > 0 && (least == 0 || s.quotient < least) {
			least = s.quotient
		}
	}
	return least
}

// Misfit returns the largest ‖r‖/‖x‖ of the best x, in levelled units.
func (p *Problem) Misfit() (worst float64) {
	for _, s := range p.scores {
		worst = max(worst, s.levelled.residual)
	}
	return worst
}

// measureError records what the error in column j depends on. It is for a score that may be the last.
func (p *Problem) measureError(s *Score, j int, hasGradient bool) error {
	x, r, left, right := p.x.At(j)[:p.system.N], p.r.At(j), p.scales.Left, p.scales.Right
	size, gradient, levelledGradient := vec.Norm(x), math.Inf(1), math.Inf(1)
	// What rounding can hide counts too, so that a residual of zero does not promise an exact x.
	const leastRounding = 0x1p-53
	if hasGradient && p.system.LeastSquares() {
		gradient, levelledGradient = vec.Norm(p.g.At(j)), p.weightedNorm(p.g.At(j), right)
	}
	s.plain = errorTerms{ratio(s.objective+leastRounding*p.bNorm[j], size), ratio(gradient, size)}

	levelledSize, damping := size, p.system.Damp*size
	if right != nil {
		levelledSize = vec.Norm(floats.DivTo(p.scratchOf(len(x)), x, right))
	}
	whole := p.weightedNorm(p.b.At(j), left)
	residual := math.Hypot(p.weightedNorm(r, left)+leastRounding*whole, damping)
	s.levelled = errorTerms{ratio(residual, levelledSize), ratio(levelledGradient, levelledSize)}
	if size > 0 {
		image := floats.SubTo(make([]float64, len(r)), p.b.At(j), r)
		s.quotient = math.Hypot(p.weightedNorm(image, left), damping) / levelledSize
	}
	if right == nil {
		return nil
	}
	// An error that is small in levelled units is large in the caller's if it falls on a small column. The
	// rounding of the large rows is left out of this, since no method could tell where it falls.
	excess, err := p.beyondRounding(j)
	shrunk := size / floats.Max(right)
	s.levelled.residual = max(s.levelled.residual, ratio(math.Hypot(p.weightedNorm(excess, left), damping), shrunk))
	s.levelled.gradient = max(s.levelled.gradient, ratio(levelledGradient, shrunk))
	return err
}

// ratio is a/b, where 0/0 is 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// Unmet reports whether the best x leaves an equation far from holding that is too small, in these units, for the norms to show.
func (p *Problem) Unmet() bool {
	return slices.ContainsFunc(p.scores, func(s Score) bool { return s.unmet })
}
