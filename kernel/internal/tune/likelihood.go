package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// hopeless is the loss of a model whose blocks cannot be factored. The line search needs it finite.
	hopeless = 1e3
	// lengthScatter is the prior deviation of the logarithms of the lengths about their mean. It
	// decides only what the data leave open: with a few rows, or for a feature that does not matter.
	lengthScatter = 2.0
	// Lengths stay within this factor of their units.
	lengthRange = 1e5
	// mostRidge leaves the signal a thousandth of the variance.
	mostRidge = 1e3
	// A descent ends after stillSteps steps in a row that each gain less than leastGain.
	// That much loss is a change of 0.02% in the deviation of the errors.
	leastGain, stillSteps = 2e-4, 2
)

// likelihood measures models on fixed blocks of rows, which it takes to be independent.
type likelihood struct {
	workers *workers
	blocks  [][]int
	// leastRidge bounds φ, and is 0 if φ is given.
	leastRidge float64
}

// loss returns the negative logarithm of the likelihood and the prior, for one row and target, at the best σ².
// With N rows, T targets and Q = Σ yᵀA⁻¹y that is σ² = Q/(N·T), which leaves
//
//	½·log(Q/(N·T)) + ½·Σ log det A / N + prior/(N·T).
//
// If gradient is not nil it gets the derivatives by the logarithm of each length, and last by that of φ.
func (l likelihood) loss(m Model, gradient []float64) (float64, error) {
	const failed, logDet, quadratic, values = 0, 1, 2, 3
	size := len(gradient)
	width := values + 2*size
	table, err := l.workers.each(len(l.blocks), width, func(b *block, i int, row []float64) {
		if !b.factorize(l.blocks[i], m) {
			row[failed] = 1
			return
		}
		if row[logDet], row[quadratic] = b.terms(); gradient != nil {
			b.addGradients(row[values:][:size], row[values+size:], m)
		}
	})
	if err != nil {
		return 0, err
	}
	sum, rows := make([]float64, width), 0.0
	for i, block := range l.blocks {
		floats.Add(sum, table[i*width:][:width])
		rows += float64(len(block))
	}
	clear(gradient)
	if total := floats.Sum(sum); sum[failed] > 0 || !(sum[quadratic] > 0) || total-total != 0 {
		return hopeless, nil
	}
	observations := rows * float64(l.workers.data.targets.RawMatrix().Cols)
	loss := math.Log(sum[quadratic]/observations)/2 + sum[logDet]/(2*rows)
	for k := range gradient {
		gradient[k] = sum[values+size+k]/(2*sum[quadratic]) + sum[values+k]/(2*rows)
	}
	return loss + addPrior(gradient, m.Lengths, 1/observations), nil
}

// addPrior returns weight times the negative logarithm of the prior, and adds its derivatives to gradient, if that is not nil.
func addPrior(gradient, lengths []float64, weight float64) (loss float64) {
	var mean float64
	for _, length := range lengths {
		mean += math.Log(length) / float64(len(lengths))
	}
	for k, length := range lengths {
		offset := (math.Log(length) - mean) / lengthScatter
		loss += weight * offset * offset / 2
		if gradient != nil {
			gradient[k] += weight * offset / lengthScatter
		}
	}
	return loss
}

// interval bounds a positive parameter. Its coordinate is its logarithm, but for the
// last unit at each end, which is stretched smoothly to infinity. So L-BFGS needs no bounds.
type interval struct{ low, high float64 }

func between(least, most float64) interval { return interval{math.Log(least), math.Log(most)} }

// value returns the parameter at a coordinate, and the derivative of its logarithm.
func (v interval) value(x float64) (parameter, slope float64) {
	switch {
	case x < v.low+1:
		slope = math.Exp(x - v.low - 1)
		return math.Exp(v.low + slope), slope
	case x > v.high-1:
		slope = math.Exp(v.high - 1 - x)
		return math.Exp(v.high - slope), slope
	}
	return math.Exp(x), 1
}

// coordinate returns where to start for a parameter: short of the ends, where the slope vanishes.
func (v interval) coordinate(parameter float64) float64 {
	return min(max(math.Log(parameter), v.low), v.high)
}

// descend improves a model by L-BFGS, with up to the given number of evaluations. It returns the best that it met.
func (l likelihood) descend(start Model, evaluations int) (Model, error) {
	groups := len(start.Lengths)
	bounds, parameters := slices.Repeat([]interval{between(1/lengthRange, lengthRange)}, groups), slices.Clone(start.Lengths)
	if l.leastRidge > 0 {
		bounds, parameters = append(bounds, between(l.leastRidge, mostRidge)), append(parameters, start.Ridge)
	}
	at := &optimize.Location{X: make([]float64, len(bounds)), Gradient: make([]float64, len(bounds))}
	for k, bound := range bounds {
		at.X[k] = bound.coordinate(parameters[k])
	}

	best, gradient := start, make([]float64, groups+1)
	best.loss = math.Inf(1)
	evaluate := func() (err error) {
		evaluations--
		for k, bound := range bounds {
			parameters[k], at.Gradient[k] = bound.value(at.X[k])
		}
		m := Model{Family: start.Family, Lengths: slices.Clone(parameters[:groups]), Ridge: start.Ridge}
		if l.leastRidge > 0 {
			m.Ridge = parameters[groups]
		}
		if m.loss, err = l.loss(m, gradient); m.loss < best.loss {
			best = m
		}
		at.F = m.loss
		floats.Mul(at.Gradient, gradient[:len(bounds)])
		return err
	}
	if err := evaluate(); err != nil || floats.Norm(at.Gradient, 2) == 0 {
		return best, err
	}

	// The method is driven by hand, since optimize.Minimize would call the ranks from a goroutine of its own.
	method := optimize.LinesearchMethod{
		NextDirectioner: &optimize.LBFGS{Store: 20},
		Linesearcher:    &optimize.MoreThuente{DecreaseFactor: 1e-4, CurvatureFactor: 0.9},
	}
	last, still := at.F, 0
	// An error of the method means that it finds no way down.
	for op, stuck := method.Init(at); stuck == nil; op, stuck = method.Iterate(at) {
		if op == optimize.MajorIteration {
			if still++; last-at.F >= leastGain {
				still = 0
			}
			if last = at.F; still == stillSteps {
				break
			}
			continue
		}
		if evaluations <= 0 || l.workers.late || floats.HasNaN(at.X) {
			break
		}
		if err := evaluate(); err != nil {
			return best, err
		}
	}
	return best, nil
}
