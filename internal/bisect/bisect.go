// Package bisect splits sets of points into halves of near ones.
package bisect

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Left returns the size of the first half of a set. Splitting by it again and again leaves every
// aligned run of 64, 128 or 256 places in one part.
func Left(size int) int {
	unit := 256
	for unit >= size {
		unit /= 2
	}
	return max(1, (size+unit)/(2*unit)) * unit
}

const (
	// sampleSize points show the shape of a set, and powerSteps find a direction in which it is about the longest.
	sampleSize, powerSteps = 256, 6
	// A coordinate with this part of the best variance is preferred, since it leaves tighter boxes.
	nearlyBest = 0.6
)

// Split reorders members, which are rows of points, so that the first left of them lie on one side of
// a plane across their principal axis. keys is scratch as long as members.
func Split(points []float64, features int, members []int32, left int, keys []float64) {
	axis := principalAxis(points, features, members)
	for i, member := range members {
		keys[i] = floats.Dot(axis, points[int(member)*features:][:features])
		if math.IsNaN(keys[i]) {
			keys[i] = 0
		}
	}
	Select(keys[:len(members)], members, left)
}

func principalAxis(points []float64, features int, members []int32) []float64 {
	count := min(len(members), sampleSize)
	sample, mean, variance := make([]float64, count*features), make([]float64, features), make([]float64, features)
	row := func(i int) []float64 { return sample[i*features:][:features] }
	for i := range count {
		copy(row(i), points[int(members[i*len(members)/count])*features:])
		floats.AddScaled(mean, 1/float64(count), row(i))
	}
	for i := range count {
		floats.Sub(row(i), mean)
		for f, x := range row(i) {
			variance[f] += x * x
		}
	}
	widest := floats.MaxIdx(variance)
	coordinate, axis, next := make([]float64, features), mean, make([]float64, features)
	coordinate[widest] = 1
	copy(axis, coordinate)
	var along float64
	for range powerSteps {
		clear(next)
		for i := range count {
			floats.AddScaled(next, floats.Dot(row(i), axis), row(i))
		}
		along = floats.Norm(next, 2)
		floats.ScaleTo(axis, 1/along, next)
	}
	if nearlyBest*along > variance[widest] && !math.IsInf(along, 0) {
		return axis
	}
	return coordinate
}

// Select reorders keys, none of them NaN, and items with them, so that the count smallest come first.
func Select(keys []float64, items []int32, count int) {
	for lo, hi := 0, len(keys)-1; lo < hi && count > lo && count <= hi; {
		a, b, c := keys[lo], keys[lo+(hi-lo)/2], keys[hi]
		pivot, i, j := max(min(a, b), min(max(a, b), c)), lo, hi
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j], items[i], items[j] = keys[j], keys[i], items[j], items[i]
				i, j = i+1, j-1
			}
		}
		if count <= j {
			hi = j
		} else {
			lo = i
		}
	}
}
