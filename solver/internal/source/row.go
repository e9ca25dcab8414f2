package source

import (
	"math"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

// Row is the stored entries of a row. Columns is nil if that is all of them.
type Row struct {
	Columns []int
	Values  []float64
}

// EachRow visits rows lo..hi, in time that follows their stored entries.
func EachRow(a Matrix, lo, hi int, scratch parallel.Scratch, worker int, visit func(i int, row Row)) {
	part, first := a, 0
	if slab, ok := a.(Slab); ok {
		part, first = slab.Part, slab.First
	}
	if s, ok := part.(*Sparse); ok {
		for i := lo; i < hi; i++ {
			from, to := s.RowStart[i-first], s.RowStart[i-first+1]
			visit(i, Row{s.Column[from:to], s.Value[from:to]})
		}
		return
	}
	_, cols := a.Dims()
	entries, stride := a.Rows(lo, hi, scratch, worker)
	for i := lo; i < hi; i++ {
		visit(i, Row{Values: entries[(i-lo)*stride:][:cols]})
	}
}

// Largest returns the largest magnitude of finite entries, each times the weight of its column. Nil weights are ones.
func (r Row) Largest(weights []float64) (largest float64) {
	if weights != nil && r.Columns == nil {
		return simd.LargestWeighed(r.Values, weights)
	}
	if weights != nil {
		for e, v := range r.Values {
			largest = max(largest, math.Abs(v)*weights[r.Columns[e]])
		}
		return largest
	}
	// Without their signs, the bits of floats are in the order of the magnitudes, and compare faster.
	var even, odd uint64
	v := r.Values
	for ; len(v) >= 2; v = v[2:] {
		even, odd = max(even, math.Float64bits(v[0])<<1), max(odd, math.Float64bits(v[1])<<1)
	}
	if len(v) > 0 {
		even = max(even, math.Float64bits(v[0])<<1)
	}
	return math.Float64frombits(max(even, odd) >> 1)
}

func (r Row) column(e int) int {
	if r.Columns != nil {
		return r.Columns[e]
	}
	return e
}

// SumAndLargest returns Σ|scale·entry·weight|, with a weight for each column, and the largest |scale·entry|.
func (r Row) SumAndLargest(weights []float64, scale float64) (sum, largest float64) {
	if r.Columns == nil && scale > 1/moderateScale && scale < moderateScale {
		sum, largest = simd.WeighRow(r.Values, weights)
		return scale * sum, scale * largest
	}
	return r.DotMagnitudes(weights, scale), scale * r.Largest(nil)
}

// moderateScale bounds the scales that can be applied after a sum, or together with a weight, without overflow.
const moderateScale = 1e60

// AddMagnitudes adds |scale·entry·weight| to the sum of each entry's column.
func (r Row) AddMagnitudes(sums []float64, scale, weight float64) {
	if r.Columns == nil && scale > 1/moderateScale && scale < moderateScale && weight < moderateScale {
		simd.AddMagnitudes(sums, r.Values, scale*weight)
		return
	}
	for e, v := range r.Values {
		sums[r.column(e)] += math.Abs(scale * v * weight)
	}
}

// AddSquares adds (scale·entry·weight)² to the sum of each entry's column.
func (r Row) AddSquares(sums []float64, scale, weight float64) {
	if r.Columns == nil {
		simd.AddSquares(sums, r.Values, scale, weight)
		return
	}
	for e, v := range r.Values {
		v = scale * v * weight
		sums[r.Columns[e]] += v * v
	}
}

// DotMagnitudes returns Σ|scale·entry·x|.
func (r Row) DotMagnitudes(x []float64, scale float64) (sum float64) {
	for j, v := range r.Values {
		if r.Columns != nil {
			j = r.Columns[j]
		}
		sum += math.Abs(scale * v * x[j])
	}
	return sum
}
