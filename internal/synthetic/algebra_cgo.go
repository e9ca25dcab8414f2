//go:build cgo && !purego

package synthetic

import (
	netblas "gonum.org/v1/netlib/blas/netlib"
	netlapack "gonum.org/v1/netlib/lapack/netlib"

	_ "github.com/kaczmarz-go/kaczmarz/blas" // carries the link flags
)

var (
	blasImpl   netblas.Implementation
	lapackImpl netlapack.Implementation
)
