package simd

import "math"

// Tallies holds three numbers for each row of a block.
type Tallies struct{ Dots, Magnitudes, Largest []float64 }

// Tally reads a block once. For each row it adds row·x to Dots and |row|·|x| to Magnitudes, and raises
// Largest to the magnitude of every entry. Rows and columns count from the block's own first.
func Tally(t Tallies, b Block[float64], x []float64) {
	if b.Rows <= 0 || b.Cols <= 0 {
		return
	}
	requireShape("block", len(b.Data), b.Stride, b.Rows, b.Cols)
	requireShape("tallies", min(len(t.Dots), len(t.Magnitudes), len(t.Largest)), 0, 1, b.Rows)
	x = window(x, 0, b.Cols)
	rows, cols := tallyWhole(t, b, x)
	for i := range b.Rows {
		from := cols
		if i >= rows {
			from = 0
		}
		dot, magnitude, largest := t.Dots[i], t.Magnitudes[i], t.Largest[i]
		rest := x[from:]
		for c, v := range b.Data[i*b.Stride+from:][:len(rest)] {
			term := v * rest[c]
			dot += term
			magnitude += math.Abs(term)
			if math.Abs(v) > largest {
				largest = math.Abs(v)
			}
		}
		t.Dots[i], t.Magnitudes[i], t.Largest[i] = dot, magnitude, largest
	}
}

// WeighRow returns Σ|row[c]·weights[c]| and the largest |row[c]|.
func WeighRow(row, weights []float64) (sum, largest float64) {
	weights = window(weights, 0, len(row))
	sum, largest, done := weighWhole(row, weights)
	for c, v := range row[done:] {
		sum += math.Abs(v * weights[done+c])
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	return sum, largest
}

// AddMagnitudes adds weight·|row[c]| to sums[c].
func AddMagnitudes(sums, row []float64, weight float64) {
	sums = window(sums, 0, len(row))
	for c := addMagnitudesWhole(sums, row, weight); c < len(row); c++ {
		sums[c] += weight * math.Abs(row[c])
	}
}

// LargestWeighed returns the largest |row[c]·weights[c]|.
func LargestWeighed(row, weights []float64) float64 {
	weights = window(weights, 0, len(row))
	largest, done := largestWeighedWhole(row, weights)
	for c, v := range row[done:] {
		largest = max(largest, math.Abs(v*weights[done+c]))
	}
	return largest
}

// AddSquares adds (scale·row[c]·weight)² to sums[c].
func AddSquares(sums, row []float64, scale, weight float64) {
	sums = window(sums, 0, len(row))
	for c := addSquaresWhole(sums, row, scale, weight); c < len(row); c++ {
		v := scale * row[c] * weight
		sums[c] += v * v
	}
}
