package synthetic

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// RoundedKernel returns the profile of the squared distances between the rows of points, which it computes as
// scikit-learn's euclidean_distances does: −2·X·Xᵀ, plus the row's norm, plus the column's, clipped at
// zero and with a zero diagonal. The order of the two additions makes the triangles differ in their last bits.
func RoundedKernel(points *mat.Dense, profile func(squared float64) float64) (*mat.Dense, error) {
	x := points.RawMatrix()
	n := x.Rows
	a, err := newSquareMatrix(n)
	if err != nil {
		return nil, err
	}
	// NumPy too takes X·Xᵀ from dsyrk, so the product itself is symmetric.
	fastestAlgebra().blas.Dsyrk(blas.Upper, blas.NoTrans, n, x.Cols, -2, x.Data, x.Stride, 0, a.RawMatrix().Data, n)
	forMirrored(a, func(upper, lower *float64) { *lower = *upper })
	norms := make([]float64, n)
	for i := range norms {
		norms[i] = floats.Dot(points.RawRowView(i), points.RawRowView(i))
	}
	onAllCores(n, func(i int) {
		row := a.RawRowView(i)
		for j, product := range row {
			row[j] = profile(max(product+norms[i]+norms[j], 0))
		}
		row[i] = profile(0)
	})
	return a, nil
}

// Float32Kernel returns the profile of ‖u‖² − 2u·v + ‖v‖², clipped at zero, between the rows of points.
// The distances are computed in float32, and the entries are rounded to it.
func Float32Kernel(points *mat.Dense, profile func(squared float64) float64) (*mat.Dense, error) {
	n, _ := points.Dims()
	rounded, norms := make([][]float32, n), make([]float32, n)
	for i := range n {
		for _, x := range points.RawRowView(i) {
			rounded[i] = append(rounded[i], float32(x))
		}
		norms[i] = dot32(rounded[i], rounded[i])
	}
	return byRows(n, func(i int, row []float64) {
		for j, v := range rounded {
			squared := norms[i] - 2*dot32(rounded[i], v) + norms[j]
			row[j] = float64(float32(profile(float64(max(squared, 0)))))
		}
	})
}

func dot32(u, v []float32) (sum float32) {
	for k, x := range u {
		sum += x * v[k]
	}
	return sum
}

// GaussianProfile returns exp(−γr²) as a function of r².
func GaussianProfile(gamma float64) func(squared float64) float64 {
	return func(squared float64) float64 { return math.Exp(-gamma * squared) }
}
