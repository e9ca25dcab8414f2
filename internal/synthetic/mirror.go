package synthetic

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// forMirrored visits each entry above the diagonal of a square matrix with its mirror image, in tiles that stay in cache.
func forMirrored(a *mat.Dense, visit func(upper, lower *float64)) {
	const tile = 32
	raw := a.RawMatrix()
	n := raw.Rows
	for top := 0; top < n; top += tile {
		for left := top; left < n; left += tile {
			for i := top; i < min(top+tile, n); i++ {
				for j := max(left, i+1); j < min(left+tile, n); j++ {
					visit(&raw.Data[i*raw.Stride+j], &raw.Data[j*raw.Stride+i])
				}
			}
		}
	}
}

// Symmetrize replaces a square matrix with (A + Aᵀ)/2, which is symmetric to the bit.
func Symmetrize(a *mat.Dense) {
	forMirrored(a, func(upper, lower *float64) {
		*upper = (*upper + *lower) / 2
		*lower = *upper
	})
}

// Asymmetry returns the largest |aᵢⱼ − aⱼᵢ| of a square matrix, and the share of the pairs that differ at all.
func Asymmetry(a *mat.Dense) (largest, share float64) {
	differing := 0
	forMirrored(a, func(upper, lower *float64) {
		if *upper != *lower {
			differing++
			largest = max(largest, math.Abs(*upper-*lower))
		}
	})
	n, _ := a.Dims()
	return largest, float64(differing) / float64(max(n*(n-1)/2, 1))
}
