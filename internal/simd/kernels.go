package simd

// MulRows32 multiplies float32 rows by k vectors, in float64 arithmetic:
//
//	dst[j*dstStride+i] = Σ a[i*stride+c]·x[j*xStride+c] over c < cols
//
// for i < rows and j < k. It is fastest when rows is a multiple of 4.
func MulRows32(dst []float64, dstStride int, a []float32, stride, rows, cols int, x []float64, xStride, k int) {
	if rows == 0 || k == 0 {
		return
	}
	requireShape("dst", len(dst), dstStride, k, rows)
	for j := range k {
		clear(dst[j*dstStride:][:rows])
	}
	if cols == 0 {
		return
	}
	requireShape("a", len(a), stride, rows, cols)
	requireShape("x", len(x), xStride, k, cols)
	addProducts(dst, dstStride, a, stride, rows, cols, x, xStride, k)
}

// AddRows32 adds a combination of float32 rows to dst, in float64 arithmetic:
//
//	dst[c] += Σ w[i]·a[i*stride+c] over i < rows
//
// for c < cols. It is fastest when rows is a multiple of 4.
func AddRows32(dst []float64, a []float32, stride, rows, cols int, w []float64) {
	if rows == 0 || cols == 0 {
		return
	}
	requireShape("dst", len(dst), 0, 1, cols)
	requireShape("a", len(a), stride, rows, cols)
	requireShape("w", len(w), 0, 1, rows)
	addRows(dst[:cols], a, stride, w[:rows])
}

// Narrow sets dst[i] = float32(src[i]) for i < len(src).
func Narrow(dst []float32, src []float64) {
	requireShape("dst", len(dst), 0, 1, len(src))
	narrow(dst, src, dst)
}

// Widen sets dst[i] = float64(src[i]) for i < len(src).
func Widen(dst []float64, src []float32) {
	requireShape("dst", len(dst), 0, 1, len(src))
	widen(dst, src, src)
}

// rowsAhead is how many rows before their turn scattered rows are prefetched.
const rowsAhead = 8

// WidenRows packs a strip of scattered rows:
// dst[i*cols+c] = rows[i][offset+c] for c < cols.
func WidenRows(dst []float64, cols int, rows [][]float32, offset int) {
	for i, row := range rows {
		next := rows[min(i+rowsAhead, len(rows)-1)]
		widen(window(dst, i*cols, cols), window(row, offset, cols), window(next, offset, cols))
	}
}

// NarrowRows is the reverse of [WidenRows]:
// rows[i][offset+c] = src[i*cols+c] for c < cols.
func NarrowRows(rows [][]float32, offset int, src []float64, cols int) {
	for i, row := range rows {
		next := rows[min(i+rowsAhead, len(rows)-1)]
		narrow(window(row, offset, cols), window(src, i*cols, cols), window(next, offset, cols))
	}
}

// window is x[start:start+n], checked against the length of x, not its capacity.
func window[T float32 | float64](x []T, start, n int) []T {
	return x[:len(x):len(x)][start : start+n]
}

// Gather sets dst[i] = src[index[i]]·weight[i] for i < len(index).
// The indices must lie within src, and are not checked. It is fastest if they
// run through src roughly in order, which hides the wait for memory.
func Gather(dst, src []float64, index []int32, weight []float64) {
	requireShape("dst", len(dst), 0, 1, len(index))
	requireShape("weight", len(weight), 0, 1, len(index))
	gather(dst, src, index, weight)
}

// Transpose sets dst[c*dstStride+i] = src[i*srcStride+c] for i < rows and c < cols.
func Transpose(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	if rows == 0 || cols == 0 {
		return
	}
	requireShape("dst", len(dst), dstStride, cols, rows)
	requireShape("src", len(src), srcStride, rows, cols)
	transpose(dst, dstStride, src, srcStride, rows, cols)
}

// Sum adds up x, in no set order, as fast as memory can deliver it.
func Sum(x []float64) float64 { return sum(x) }
