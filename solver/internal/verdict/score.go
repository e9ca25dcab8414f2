package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Criterion is one of the quantities that a verdict rests on. W levels the rows, and C the columns.
type Criterion int

const (
	// Residual is ‖r‖/‖b‖.
	Residual Criterion = iota
	// LevelledResidual is ‖W·r‖/‖W·b‖.
	LevelledResidual
	// Normal is ‖Aᵀr‖/(‖A‖·‖r‖).
	Normal
	// LevelledNormal is ‖C·Aᵀr‖/(‖A·C‖·‖r‖).
	LevelledNormal
)

// Score is the verdict of a check on one column. A column is solved if both forms of its residual meet
// the tolerance, or for least squares both forms of the normal residual: so no unit of a row or a column can hide an error.
type Score struct {
	// Measure is the number that must fall to the tolerance, and Criterion says which it is.
	Measure   float64
	Criterion Criterion
	// Residual is ‖r‖/‖b‖. Normal is ‖Aᵀr‖/(‖A‖·‖r‖), or 0 if that was not needed.
	Residual, Normal float64
	// ResidualMeasure and NormalMeasure are the larger form of each, and Lowest is the least of all four.
	ResidualMeasure, NormalMeasure, Lowest float64

	Solved bool
	// Acceptable is true if only rounding keeps the column from being solved, or if no method has yet
	// confirmed it. Such a column is solved once a method has failed to improve it: see [Problem.Concede].
	Acceptable bool
	// Rounding is the part of the residual, in a least-squares verdict, that rounding x can make.
	Rounding float64

	// objective is the length of the stacked residual, and blur its rounding error.
	objective, blur float64
}

const (
	// rounding bounds the error of a residual relative to the magnitudes of its terms: that of x, and of a sum.
	rounding = 8 * 0x1p-52
	// No allowance is made for a tolerance below this, which asks for more than float64 has.
	leastTolerance = 1e-15
	// Nor is any made for an x so large that its rounding changes the fit by this part of b.
	largestBlur = 1e-2
	// A residual this much shorter than another refutes that one as the least.
	refutingFall = 1 - 1e-4
)

// judgeResidual scores column j by its residual.
func (p *Problem) judgeResidual(j int) (Score, error) {
	x, r := p.x.At(j)[:p.facts.N], p.r.At(j)
	// With no damping this is 0 times the norm, which still turns an x that is not finite into NaN.
	size := vec.Norm(x)
	damping, length := p.facts.Damp*size, vec.Norm(r)+p.omitted*size
	s := Score{objective: math.Hypot(length, damping), Residual: length / p.bNorm[j]}
	s.Measure = s.objective / p.bNorm[j]
	s.Lowest = s.Measure
	if p.levels.Rows != nil {
		levelled := p.levelledNorm(r, damping, j)
		if s.Lowest = min(s.Measure, levelled); levelled > s.Measure {
			s.Measure, s.Criterion = levelled, LevelledResidual
		}
	}
	s.ResidualMeasure, s.Solved = s.Measure, s.Measure <= p.goal.Residual
	if s.Solved || !(s.Lowest <= p.goal.Residual) {
		return s, nil
	}
	// One form passes. The other is excused if it does so too without what rounding leaves in each row.
	excess := make([]float64, len(r))
	err := p.matrix.Magnitudes(excess, x)
	for i, b := range p.b.At(j) {
		excess[i] = max(0, math.Abs(r[i])-rounding*(excess[i]+math.Abs(b)))
	}
	s.Acceptable = max(math.Hypot(vec.Norm(excess), damping)/p.bNorm[j], p.levelledNorm(excess, damping, j)) <= p.goal.Residual
	return s, err
}

// levelledNorm is ‖W·r‖/‖W·b‖. The damping's part of the residual gets the weight of the smallest row.
func (p *Problem) levelledNorm(r []float64, damping float64, j int) float64 {
	return math.Hypot(p.weightedNorm(r, p.levels.Rows), damping*p.largestRowWeight) / p.weightedNorm(p.b.At(j), p.levels.Rows)
}

func (p *Problem) weightedNorm(x, weights []float64) float64 {
	return vec.Norm(floats.MulTo(p.scratchOf(len(x)), x, weights))
}

func (p *Problem) scratchOf(length int) []float64 {
	if p.scratch == nil {
		p.scratch = make([]float64, max(p.facts.M, p.facts.N))
	}
	return p.scratch[:length]
}

// judgeNormal scores column j, which its residual has not solved, as a least-squares solution.
func (p *Problem) judgeNormal(s *Score, j int) {
	g, criterion := p.g.At(j), Normal
	if s.Normal = vec.Norm(g); s.Normal != 0 {
		s.Normal /= p.facts.Norm * s.objective
	}
	normal, lowest := s.Normal, s.Normal
	if p.facts.LeastSquares() && p.facts.ColumnSpread > system.LevelSpread && s.Normal != 0 {
		levelled := p.weightedNorm(g, p.levels.Columns) / (p.levelledMatrixNorm * s.objective)
		if lowest = min(lowest, levelled); levelled > normal {
			normal, criterion = levelled, LevelledNormal
		}
	}
	toMeasure := p.goal.Residual / p.goal.Normal
	s.NormalMeasure, s.Lowest = normal*toMeasure, min(s.Lowest, lowest*toMeasure)
	if s.NormalMeasure < s.Measure {
		s.Measure, s.Criterion = s.NormalMeasure, criterion
	}
	s.Solved = normal <= p.goal.Normal
	if p.facts.LeastSquares() {
		// Rounding x moves the fit by blur, and so the angle between r and any column by blur/‖r‖.
		terms := floats.DivTo(p.scratchOf(p.facts.N), p.x.At(j)[:p.facts.N], p.levels.Columns)
		s.blur = rounding * (vec.Norm(terms) + p.bNorm[j])
		s.Rounding = s.blur / s.objective
		s.Acceptable = s.Acceptable || p.goal.Normal >= leastTolerance && s.blur <= largestBlur*p.bNorm[j] && normal <= p.goal.Normal+s.Rounding
	}
	// Along a direction that A all but hides, r can be far from the least with next to no gradient.
	if p.refutes(p.leastObjective[j], s) {
		s.Solved, s.Acceptable = false, false
	}
}

// refutes reports whether a residual of that length shows s not to be a least-squares solution.
func (p *Problem) refutes(objective float64, s *Score) bool {
	return p.facts.LeastSquares() && s.NormalMeasure > 0 && objective < refutingFall*s.objective-s.blur
}

// beats reports whether s should replace the best score so far.
func (p *Problem) beats(s, best *Score) bool {
	switch {
	case s.Solved:
		return true
	case p.refutes(s.objective+s.blur, best) && best.Measure <= p.goal.Residual+best.Rounding:
		return true
	case s.Acceptable != best.Acceptable:
		return s.Acceptable
	case p.refutes(best.objective+best.blur, s) && s.Measure <= p.goal.Residual+s.Rounding:
		return false
	}
	return s.Measure < best.Measure
}

// ByGradient reports whether the verdict rests on a normal residual.
func (s Score) ByGradient() bool { return s.Criterion == Normal || s.Criterion == LevelledNormal }

// residualCriterion says which form of the residual is the larger, in a system without damping.
func (s Score) residualCriterion() Criterion {
	if s.ResidualMeasure > s.Residual {
		return LevelledResidual
	}
	return Residual
}
