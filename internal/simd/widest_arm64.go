//go:build !purego

package simd

// NEON has one width.

func products4x1Widest(dst *float64, a *float32, stride int, x *float64, n, ahead int) {
	products4x1(dst, a, stride, x, n, ahead)
}

func products4x2Widest(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int) {
	products4x2(dst, dstStride, a, stride, x, xStride, n, ahead)
}

func addFourRowsWidest(dst *float64, a *float32, stride int, w *float64, n, ahead int) {
	addFourRows(dst, a, stride, w, n, ahead)
}
