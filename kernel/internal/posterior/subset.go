package posterior

import (
	"math"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
)

// jitters yields the least noise, as a share of the diagonal, with which to try each time to factor
// a matrix. The first is as small as rounding. More noise can only raise a variance.
func jitters(yield func(float64) bool) {
	for jitter := 1e-14; jitter < 1 && yield(jitter); jitter *= 100 {
	}
}

// subset is the covariance of some of the training points.
type subset struct {
	gram  *gram.Matrix
	noise []float64
}

func (p *process) subset(rows []int) subset {
	m := p.model
	s := subset{gram.New(m.Sum.Gram.Kernel(), dataset.PickRows(m.Sum.Points, rows)), make([]float64, len(rows))}
	for i, row := range rows {
		s.noise[i] = m.noiseOf(row)
	}
	return s
}

// fill sets the rows from to to−1 of the lower triangle.
func (s subset) fill(dst []float64, stride, from, to int, jitter float64) {
	var rows [gram.BandRows]int
	for first := from; first < to; first += gram.BandRows {
		count := min(gram.BandRows, to-first)
		for i := range count {
			rows[i] = first + i
		}
		s.gram.Fill(dst[(first-from)*stride:], stride, rows[:count], 0, first+count)
	}
	for i := from; i < to; i++ {
		diagonal := &dst[(i-from)*stride+i]
		*diagonal += max(s.noise[i], jitter**diagonal, math.SmallestNonzeroFloat64)
	}
}
