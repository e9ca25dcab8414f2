package synthetic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Spline returns the system of a thin-plate spline through the targets at the rows of points: r²·ln r + 1e-3·I,
// bordered by a column of ones and one for each coordinate. For n points in the plane its order is n+3.
func Spline(points *mat.Dense, targets []float64) (Square, error) {
	_, coordinates := points.Dims()
	return interpolation(points, targets, coordinates, 1e-3, func(squared float64) float64 {
		if squared == 0 {
			return 0
		}
		return squared * math.Log(squared) / 2
	})
}

// Kriging returns the system of ordinary kriging, of order n+1: the variogram
// 0.5 + 16(1 − exp(−2r)) off a zero diagonal, bordered by ones.
func Kriging(points *mat.Dense, targets []float64) (Square, error) {
	return interpolation(points, targets, 0, 0, func(squared float64) float64 {
		return 0.5 + 16*(1-math.Exp(-2*math.Sqrt(squared)))
	})
}

// Multiquadric returns the system of order n+1 that is −√(1 + 2500r²), bordered by ones.
func Multiquadric(points *mat.Dense, targets []float64) (Square, error) {
	return interpolation(points, targets, 0, -1, func(squared float64) float64 { return -math.Sqrt(1 + 2500*squared) })
}

// interpolation returns [K P; Pᵀ 0], with the targets and then zeros on the right. K is the profile of the
// squared distances off the given diagonal, and P holds ones and the first few coordinates, as many as linear says.
func interpolation(points *mat.Dense, targets []float64, linear int, diagonal float64, profile func(squared float64) float64) (Square, error) {
	if err := checkTargets(points, targets); err != nil {
		return Square{}, err
	}
	n := len(targets)
	order := n + 1 + linear
	a, err := newSquareMatrix(order)
	if err != nil {
		return Square{}, err
	}
	onAllCores(n, func(i int) {
		row, u := a.RawRowView(i), points.RawRowView(i)
		for j := range n {
			row[j] = profile(squaredDistance(u, points.RawRowView(j)))
		}
		row[i] = diagonal
		row[n] = 1
		copy(row[n+1:], u)
		for j := n; j < order; j++ {
			a.Set(j, i, row[j])
		}
	})
	b := make([]float64, order)
	copy(b, targets)
	return Square{a, b}, nil
}

func checkTargets(points *mat.Dense, targets []float64) error {
	if n, _ := points.Dims(); n != len(targets) {
		return fmt.Errorf("there are %d points and %d targets", n, len(targets))
	}
	return nil
}
