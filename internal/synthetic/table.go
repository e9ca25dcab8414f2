package synthetic

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Points returns n points, one in each row, from a few overlapping clusters. As in measured data,
// the features are correlated: a cluster stretches along three directions and is thin in the rest.
// With the same seed and features, fewer points are the first rows of more.
func Points(n, features int, seed uint64) (*mat.Dense, error) {
	const clusters, directions, stretch, thickness = 6, 3, 0.5, 0.1
	if err := checkSize(n, features, 1); err != nil {
		return nil, err
	}
	rng := pointStream.random(seed)
	var centres [clusters][]float64
	var axes [clusters][directions][]float64
	for c := range clusters {
		centres[c] = gaussian(rng, features, 1)
		for d := range directions {
			axes[c][d] = gaussian(rng, features, stretch)
		}
	}
	points := mat.NewDense(n, features, nil)
	for i := range n {
		c, point := rng.IntN(clusters), points.RawRowView(i)
		for j := range point {
			point[j] = centres[c][j] + thickness*rng.NormFloat64()
		}
		for _, axis := range axes[c] {
			floats.AddScaled(point, rng.NormFloat64(), axis)
		}
	}
	return points, nil
}

// Table returns a regression problem of n rows. Its columns are the features of Points, named
// x1, x2, …, and last the target y: a smooth function of them, plus noise of deviation 0.1.
// With the same seed and features, a shorter table is the start of a longer one,
// so the later rows of a table can test a model of the earlier ones.
func Table(n, features int, seed uint64) (names []string, data *mat.Dense, err error) {
	const waves, noise = 4, 0.1
	points, err := Points(n, features, seed)
	if err != nil {
		return nil, nil, err
	}
	for j := range features {
		names = append(names, "x"+strconv.Itoa(j+1))
	}
	rng := targetStream.random(seed)
	var frequencies [waves][]float64
	for w := range waves {
		frequencies[w] = gaussian(rng, features, 1/math.Sqrt(float64(features)))
	}
	data = mat.NewDense(n, features+1, nil)
	for i := range n {
		point, row := points.RawRowView(i), data.RawRowView(i)
		copy(row, point)
		y := 10 + noise*rng.NormFloat64()
		for w, frequency := range frequencies {
			y += math.Sin(floats.Dot(frequency, point) + float64(w))
		}
		row[features] = y
	}
	return append(names, "y"), data, nil
}
