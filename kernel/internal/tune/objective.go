package tune

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// hopeless is the loss of a model whose blocks cannot be factored. The line search needs it finite.
	hopeless = 1e3
	// lengthScatter is the prior deviation of the logarithms of the lengths about their mean. It
	// decides only what the data leave open: with a few rows, or for a feature that does not matter.
	lengthScatter = 2.0
)

// objective measures models on fixed blocks of rows, which it takes to be independent.
type objective struct {
	workers *workers
	blocks  [][]int
	// scored, if set, replaces the likelihood with the errors of prediction at the first so many rows of each block.
	scored int
	// leastRidge bounds φ, and is 0 if φ is given.
	leastRidge float64
}

// loss returns the negative logarithm of the likelihood and the prior, for one row and target, at the best σ².
// With N rows, T targets and Q = Σ yᵀA⁻¹y that is σ² = Q/(N·T), which leaves
//
//	½·log(Q/(N·T)) + ½·Σ log det A / N + prior/(N·T).
//
// With scored rows, Q is the sum of their squared errors, and there is no determinant.
// If gradient is not nil it gets the derivatives by the logarithm of each length, and last by that of φ.
func (o objective) loss(m Model, gradient []float64) (float64, error) {
	// The row of a block has these four numbers, and then the derivatives of the last two.
	const failed, rows, logDet, quadratic, values = 0, 1, 2, 3, 4
	size := len(gradient)
	width := values + 2*size
	table, err := o.workers.each(len(o.blocks), width, func(b *block, i int, row []float64) {
		logDetSlopes, quadraticSlopes := row[values:][:size], row[values+size:]
		switch {
		case !b.factorize(o.blocks[i], m):
			row[failed] = 1
		case o.scored > 0:
			row[rows], row[quadratic] = float64(o.scored), b.squaredMisses(o.scored, quadraticSlopes, m)
		default:
			row[rows] = float64(len(o.blocks[i]))
			row[logDet], row[quadratic] = b.terms()
			if size > 0 {
				b.addGradients(logDetSlopes, quadraticSlopes, m)
			}
		}
	})
	if err != nil {
		return 0, err
	}
	sum := make([]float64, width)
	for i := range o.blocks {
		floats.Add(sum, table[i*width:][:width])
	}
	clear(gradient)
	if total := floats.Sum(sum); sum[failed] > 0 || !(sum[quadratic] > 0) || math.IsNaN(total) || math.IsInf(total, 0) {
		return hopeless, nil
	}
	observations := sum[rows] * float64(o.workers.data.targets.RawMatrix().Cols)
	loss := math.Log(sum[quadratic]/observations)/2 + sum[logDet]/(2*sum[rows])
	for k := range gradient {
		gradient[k] = sum[values+size+k]/(2*sum[quadratic]) + sum[values+k]/(2*sum[rows])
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
