package system

import (
	"math"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// compensatedFlops is the cost of one term of a compensatedSum.
const compensatedFlops = 10

// CompensatedResidual sets r = b − (Â + Shift·I)·x, as if its sums had twice the digits of float64.
// The whole matrix must be on this rank.
func (o *Operator) CompensatedResidual(r, b, x vec.Set) error {
	f, k := o.Facts(), r.Count()
	o.call.Spend(0, compensatedFlops*float64(f.M)*float64(f.N)*float64(k))
	return o.EachRow(false, func(i int, row []float64) {
		for j := range k {
			x, sum := x.At(j), compensatedSum{high: b.At(j)[i]}
			for c, a := range row {
				sum.add(-f.Scale*a, x[c])
			}
			if f.Shift != 0 {
				sum.add(-f.Shift, x[i])
			}
			r.At(j)[i] = sum.high + sum.low
		}
	})
}

// CompensatedGradient sets g = Âᵀr in the same way, on one goroutine.
func (o *Operator) CompensatedGradient(g, r vec.Set) {
	f, k := o.Facts(), g.Count()
	sums, scratch := make([]compensatedSum, k*f.N), o.call.Pool().NewScratch()
	for i := range f.M {
		row, _ := o.system.a.Rows(i, i+1, scratch, 0)
		for j := range k {
			for c, a := range row[:f.N] {
				sums[j*f.N+c].add(f.Scale*a, r.At(j)[i])
			}
		}
	}
	for i, sum := range sums {
		g.Data[i] = sum.high + sum.low
	}
	o.call.Spend(1, compensatedFlops*float64(f.M)*float64(f.N)*float64(k))
}

// compensatedSum is a sum of products that keeps what rounding takes from each.
type compensatedSum struct{ high, low float64 }

func (s *compensatedSum) add(a, b float64) {
	term := float64(a * b) // the conversion forbids a fused operation
	next := s.high + term
	taken := next - s.high
	s.low += math.FMA(a, b, -term) + (s.high - (next - taken)) + (term - taken)
	s.high = next
}
