//go:build cgo && !purego && bundled_lapacke

package blas

// #cgo LDFLAGS: -lopenblas
import "C"
