package fht

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz"
)

// Columns transforms each column of a, replacing a by H·a.
// It panics unless the number of rows is zero or a power of two.
func Columns(a *mat.Dense) {
	raw := a.RawMatrix()
	requireOrder("row", raw.Rows)
	kaczmarz.HadamardRows(raw.Data, raw.Rows, raw.Cols, raw.Stride)
}

// Rows transforms each row of a, replacing a by a·H.
// It panics unless the number of columns is zero or a power of two.
func Rows(a *mat.Dense) {
	raw := a.RawMatrix()
	requireOrder("column", raw.Cols)
	for i := range raw.Rows {
		kaczmarz.Hadamard(raw.Data[i*raw.Stride:][:raw.Cols])
	}
}

func requireOrder(dimension string, n int) {
	if n&(n-1) != 0 {
		panic(fmt.Sprintf("fht: %s count %d is not a power of two", dimension, n))
	}
}
