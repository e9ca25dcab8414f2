package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// extreme bounds the magnitudes that are drawn, so that an axis' span and ratio stay finite.
const extreme = 1e150

func visible(v float64, logarithmic bool) bool {
	return math.Abs(v) <= extreme && (!logarithmic || v >= 1/extreme)
}

// fit gives an axis a range that is not empty, even if it has one value or none, and its ticks.
func fit(axis *plot.Axis, logarithmic bool) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if logarithmic {
		if axis.Max < 2*axis.Min {
			axis.Min, axis.Max = axis.Min/2, axis.Max*2
		}
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		return
	}
	if size := max(math.Abs(axis.Min), math.Abs(axis.Max)); size < 1/extreme {
		axis.Min, axis.Max = 0, 1
	} else if axis.Max-axis.Min < 1e-3*size {
		axis.Min, axis.Max = axis.Min-size/2, axis.Max+size/2
	}
	axis.Tick.Marker = plot.TickerFunc(linearTicks)
}

func tick(v float64) plot.Tick {
	// Seven digits hide the rounding of a multiple, and write the millions out.
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 7, 64)}
}

// linearTicks marks multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	const most = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for k := int(math.Ceil(low / step)); float64(k)*step <= high; k++ {
		ticks = append(ticks, tick(float64(k)*step))
	}
	return ticks
}

// logTicks marks at most a dozen powers of ten, and the values between them on a short axis.
func logTicks(low, high float64) []plot.Tick {
	first, last := int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high)))
	stride := (last-first)/12 + 1
	multiples := []float64{1}
	if high < 10*low {
		multiples = []float64{1, 2, 3, 5, 7}
	} else if high < 1000*low {
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for exponent := first; exponent <= last; exponent++ {
		for _, multiple := range multiples {
			if v := multiple * math.Pow10(exponent); exponent%stride == 0 && low <= v && v <= high {
				ticks = append(ticks, tick(v))
			}
		}
	}
	return ticks
}
