//go:build cgo && !purego

package synthetic

import (
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"

	"github.com/kaczmarz-go/kaczmarz/blas"
)

// fastestAlgebra is OpenBLAS's, on all its threads, unless it cannot be used or has no room for a buffer.
func fastestAlgebra() algebra {
	if open, linked := blas.OpenBLAS(); !linked || open.Reserve(1) == 0 {
		return goAlgebra
	}
	return algebra{netblas.Implementation{}, netlapack.Implementation{}.Dorgqr}
}
