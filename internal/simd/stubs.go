//go:build (amd64 || arm64) && !purego

package simd

// In every function n is positive. The parameter ahead is the distance, in
// values, from what is being read to what is prefetched. It may lead outside the
// slice, because a prefetch cannot fault.

// products4x1 is addProductsGo for 4 rows, 1 vector and n columns, a multiple of 16.
//
//go:noescape
func products4x1(dst *float64, a *float32, stride int, x *float64, n, ahead int)

// products4x2 is addProductsGo for 4 rows, 2 vectors and n columns, a multiple of 16.
//
//go:noescape
func products4x2(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)

// products4x3 is addProductsGo for 4 rows, 3 vectors and n columns, a multiple of 16.
//
//go:noescape
func products4x3(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)

// addFourRows is addRowsGo(dst[:n], a, stride, w[:4]), for n a multiple of 16.
//
//go:noescape
func addFourRows(dst *float64, a *float32, stride int, w *float64, n, ahead int)

// sumFourRows adds up x[i*stride+c] for i < 4 and c < n, a multiple of 8.
//
//go:noescape
func sumFourRows(x *float64, stride, n, ahead int) float64

// narrowFours is narrowGo(dst, src[:n]), for n a multiple of 4. It prefetches next[:n].
//
//go:noescape
func narrowFours(dst *float32, src *float64, n int, next *float32)

// widenFours is widenGo(dst, src[:n]), for n a multiple of 4. It prefetches next[:n].
//
//go:noescape
func widenFours(dst *float64, src *float32, n int, next *float32)

// transposeStrip is transposeGo for 8 columns and n rows, a multiple of 4.
//
//go:noescape
func transposeStrip(dst *float64, dstStride int, src *float64, srcStride, n int)
