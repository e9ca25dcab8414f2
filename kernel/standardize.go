package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Standardize gives each column of points the mean 0 and the population
// deviation 1, in place. A column that is constant, or is so but for rounding, becomes zero.
func Standardize(points *mat.Dense) {
	if points == nil || points.IsEmpty() {
		return
	}
	s, _ := measureFeatures(points)
	s.applyAll(points)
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

// roundingRange is the share of its size by which a constant may vary: the last of 15 printed digits, or 64 roundings.
const roundingRange = 0x1p-46

// measureFeatures is measure, with no deviation for a column that varies only by rounding. It reports whether there was one.
func measureFeatures(a *mat.Dense) (s scaling, rounded bool) {
	s = measure(a)
	column := make([]float64, a.RawMatrix().Rows)
	for j, deviation := range s.deviation {
		mat.Col(column, j, a)
		if deviation > 0 && floats.Max(column)-floats.Min(column) <= roundingRange*math.Abs(s.mean[j]) {
			s.deviation[j], rounded = 0, true
		}
	}
	return s, rounded
}

// scalingFor returns the scaling that the settings ask for, and the deviations of the features after it.
func (s Settings) scalingFor(measured scaling) (chosen scaling, deviations []float64) {
	chosen, deviations = identity(len(measured.mean)), make([]float64, len(measured.mean))
	j := 0
	for _, group := range s.groups(len(deviations)) {
		for range group.Features {
			varies := measured.deviation[j] > 0
			if asItIs := s.NoStandardize || group.Levels && varies; !asItIs {
				chosen.mean[j], chosen.deviation[j] = measured.mean[j], measured.deviation[j]
			}
			if varies {
				deviations[j] = measured.deviation[j] / chosen.deviation[j]
			}
			j++
		}
	}
	return chosen, deviations
}

// spreadForGamma returns the deviations from which the default γ follows. Two rows differ in at most
// two of a column's levels, so it counts as two standardized features however many levels it has.
func (s Settings) spreadForGamma(deviations []float64) (spread []float64) {
	for _, group := range s.groups(len(deviations)) {
		own := deviations[:group.Features]
		deviations = deviations[group.Features:]
		if group.Levels && !s.NoStandardize && floats.Max(own) > 0 {
			own = []float64{1, 1}[:min(2, group.Features)]
		}
		spread = append(spread, own...)
	}
	return spread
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
