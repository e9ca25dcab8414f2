package store

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// Dense returns an empty *sparse.CSR if there are no rows, because a *mat.Dense cannot be empty.
func Dense(rows, cols int, data []float64) (mat.Matrix, error) {
	if rows == 0 {
		return sparse.NewCSR(0, cols, []int{0}, nil, nil)
	}
	return mat.NewDense(rows, cols, data), nil
}
