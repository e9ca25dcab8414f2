package kernel

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Standardize gives each column of points the mean 0 and the population
// deviation 1, in place. A constant column becomes zero.
func Standardize(points *mat.Dense) {
	if points == nil || points.IsEmpty() {
		return
	}
	measure(points).applyAll(points)
}

// scaling holds the mean and the population deviation of each column.
type scaling struct {
	mean, deviation []float64
}

// identity returns the scaling that changes nothing.
func identity(columns int) scaling {
	s := scaling{make([]float64, columns), make([]float64, columns)}
	for j := range columns {
		s.deviation[j] = 1
	}
	return s
}

func measure(a *mat.Dense) scaling {
	rows, columns := a.Dims()
	s := identity(columns)
	column := make([]float64, rows)
	for j := range columns {
		s.mean[j], s.deviation[j] = moments(mat.Col(column, j, a))
	}
	return s
}

// moments returns the mean and the population deviation of x, which it overwrites.
func moments(x []float64) (mean, deviation float64) {
	// Scaling by a power of two is exact, and keeps the squares in range.
	var largest float64
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	_, exponent := math.Frexp(largest)
	// Summing offsets from the first value makes the deviation of a constant exactly zero.
	origin := math.Ldexp(x[0], -exponent)
	for i, v := range x {
		x[i] = math.Ldexp(v, -exponent) - origin
		mean += x[i]
	}
	mean /= float64(len(x))
	for _, v := range x {
		deviation += (v - mean) * (v - mean)
	}
	return math.Ldexp(origin+mean, exponent), math.Ldexp(math.Sqrt(deviation/float64(len(x))), exponent)
}

// apply sets dst to the standardized point. The two may be the same slice.
func (s scaling) apply(dst, point []float64) {
	for j, v := range point {
		if s.deviation[j] == 0 {
			dst[j] = 0
			continue
		}
		// Halving first keeps the difference of two huge numbers finite.
		dst[j] = (v/2 - s.mean[j]/2) / s.deviation[j] * 2
	}
}

func (s scaling) applyAll(points *mat.Dense) {
	for i := range points.RawMatrix().Rows {
		s.apply(points.RawRowView(i), points.RawRowView(i))
	}
}
