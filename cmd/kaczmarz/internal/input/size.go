package input

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// BytesOf returns the memory that a dense or sparse matrix holds.
func BytesOf(m mat.Matrix) int64 {
	if csr, ok := m.(*sparse.CSR); ok {
		rowStart, column, value := csr.Raw()
		return 8 * int64(cap(rowStart)+cap(column)+cap(value))
	}
	rows, cols := m.Dims()
	return 8 * int64(rows) * int64(cols)
}
