package fht

import "gonum.org/v1/gonum/mat"

// Symmetric replaces the symmetric matrix a by H·a·H.
func Symmetric(a *mat.Dense) {
	Rows(a)
	Columns(a)
}
