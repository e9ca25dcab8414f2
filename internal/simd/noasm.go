//go:build purego || !(amd64 || arm64)

package simd

func addProducts(dst []float64, dstStride int, a []float32, stride, rows, cols int, x []float64, xStride, k int) {
	addProductsGo(dst, dstStride, a, stride, rows, cols, x, xStride, k)
}

func addRows(dst []float64, a []float32, stride int, w []float64) { addRowsGo(dst, a, stride, w) }

func narrow(dst []float32, src []float64, _ []float32) { narrowGo(dst, src) }

func widen(dst []float64, src, _ []float32) { widenGo(dst, src) }

func transpose(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	transposeGo(dst, dstStride, src, srcStride, rows, cols)
}

func sum(x []float64) float64 { return sumGo(x) }
