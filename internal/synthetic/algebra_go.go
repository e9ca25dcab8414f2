//go:build !cgo || purego

package synthetic

import (
	goblas "gonum.org/v1/gonum/blas/gonum"
	golapack "gonum.org/v1/gonum/lapack/gonum"
)

var (
	blasImpl   goblas.Implementation
	lapackImpl golapack.Implementation
)
