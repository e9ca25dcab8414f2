//go:build !purego

package simd

import "github.com/kaczmarz-go/kaczmarz/internal/isa"

// Each of these runs a kernel of stubs.go in the widest form that the processor has.

func products4x1Widest(dst *float64, a *float32, stride int, x *float64, n, ahead int) {
	if isa.AVX512 {
		products4x1Wide(dst, a, stride, x, n, ahead)
	} else {
		products4x1(dst, a, stride, x, n, ahead)
	}
}

//go:noescape
func products4x1Wide(dst *float64, a *float32, stride int, x *float64, n, ahead int)

func products4x2Widest(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int) {
	if isa.AVX512 {
		products4x2Wide(dst, dstStride, a, stride, x, xStride, n, ahead)
	} else {
		products4x2(dst, dstStride, a, stride, x, xStride, n, ahead)
	}
}

//go:noescape
func products4x2Wide(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)

func addFourRowsWidest(dst *float64, a *float32, stride int, w *float64, n, ahead int) {
	if isa.AVX512 {
		addFourRowsWide(dst, a, stride, w, n, ahead)
	} else {
		addFourRows(dst, a, stride, w, n, ahead)
	}
}

//go:noescape
func addFourRowsWide(dst *float64, a *float32, stride int, w *float64, n, ahead int)
