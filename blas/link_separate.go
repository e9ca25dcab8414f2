//go:build cgo && !purego && !bundled_lapacke

package blas

// #cgo LDFLAGS: -llapacke -lopenblas
import "C"
