package synthetic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// EvenlySpread returns a dense positive definite n×n matrix whose eigenvalues are
// equally spaced from 1 down to 1/condition. With no outliers among them, it does not suit CD++.
//
// The eigenvectors are those of the Hartley transform, with random signs and in random order on
// both sides. That spreads each over all coordinates, and the matrix takes O(n²) work to build.
func EvenlySpread(n int, condition float64, seed uint64) (*mat.Dense, error) {
	if err := checkSize(n, n, 1); err != nil {
		return nil, err
	}
	if !(condition >= 1) || math.IsInf(condition, 0) {
		return nil, fmt.Errorf("the condition number is %v: it must be finite and at least 1", condition)
	}
	rng := spreadStream.random(seed)
	eigenvalues, sin, cos := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, place := range rng.Perm(n) {
		eigenvalues[k] = 1 - (1-1/condition)*float64(place)/float64(max(n-1, 1))
		sin[k], cos[k] = math.Sincos(2 * math.Pi * float64(k) / float64(n))
	}

	// (cos a + sin a)(cos b + sin b) = cos(a−b) + sin(a+b), so an entry depends on i−j and i+j alone.
	byDifference, bySum := make([]float64, n), make([]float64, 2*n)
	for d := range n {
		var c, s float64
		angle := 0 // k·d mod n
		for _, lambda := range eigenvalues {
			c += lambda * cos[angle]
			s += lambda * sin[angle]
			angle += d
			if angle >= n {
				angle -= n
			}
		}
		byDifference[d], bySum[d], bySum[d+n] = c/float64(n), s/float64(n), s/float64(n)
	}

	order, signs := rng.Perm(n), make([]float64, n)
	for i := range signs {
		signs[i] = float64(2*rng.IntN(2) - 1)
	}
	a := mat.NewDense(n, n, nil)
	for i, p := range order {
		row := a.RawRowView(i)
		for j, q := range order {
			row[j] = signs[i] * signs[j] * (byDifference[max(p-q, q-p)] + bySum[p+q])
		}
	}
	return a, nil
}
