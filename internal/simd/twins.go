package simd

// addProductsGo is MulRows32, but adds to dst.
func addProductsGo(dst []float64, dstStride int, a []float32, stride, rows, cols int, x []float64, xStride, k int) {
	i := 0
	for ; i+4 <= rows; i += 4 {
		r0, r1 := a[i*stride:][:cols], a[(i+1)*stride:][:cols]
		r2, r3 := a[(i+2)*stride:][:cols], a[(i+3)*stride:][:cols]
		for j := range k {
			var s0, s1, s2, s3 float64
			for c, v := range x[j*xStride:][:cols] {
				s0 += float64(r0[c]) * v
				s1 += float64(r1[c]) * v
				s2 += float64(r2[c]) * v
				s3 += float64(r3[c]) * v
			}
			out := dst[j*dstStride+i:][:4]
			out[0], out[1], out[2], out[3] = out[0]+s0, out[1]+s1, out[2]+s2, out[3]+s3
		}
	}
	for ; i < rows; i++ {
		row := a[i*stride:][:cols]
		for j := range k {
			var s float64
			for c, v := range x[j*xStride:][:cols] {
				s += float64(row[c]) * v
			}
			dst[j*dstStride+i] += s
		}
	}
}

// addRowsGo is AddRows32 for len(w) rows and len(dst) columns.
func addRowsGo(dst []float64, a []float32, stride int, w []float64) {
	i, cols := 0, len(dst)
	for ; i+4 <= len(w); i += 4 {
		r0, r1 := a[i*stride:][:cols], a[(i+1)*stride:][:cols]
		r2, r3 := a[(i+2)*stride:][:cols], a[(i+3)*stride:][:cols]
		w0, w1, w2, w3 := w[i], w[i+1], w[i+2], w[i+3]
		for c := range dst {
			dst[c] += w0*float64(r0[c]) + w1*float64(r1[c]) + w2*float64(r2[c]) + w3*float64(r3[c])
		}
	}
	for ; i < len(w); i++ {
		for c, v := range a[i*stride:][:cols] {
			dst[c] += w[i] * float64(v)
		}
	}
}

func narrowGo(dst []float32, src []float64) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = float32(v)
	}
}

func widenGo(dst []float64, src []float32) {
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = float64(v)
	}
}

func transposeGo(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	const band = 8 // rows of src that fill a cache line of dst
	for top := 0; top < rows; top += band {
		height := min(band, rows-top)
		for c := range cols {
			out := dst[c*dstStride+top:][:height]
			for i := range out {
				out[i] = src[(top+i)*srcStride+c]
			}
		}
	}
}

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 8; x = x[8:] {
		s0, s1, s2, s3 = s0+(x[0]+x[4]), s1+(x[1]+x[5]), s2+(x[2]+x[6]), s3+(x[3]+x[7])
	}
	for _, v := range x {
		s0 += v
	}
	return s0 + s1 + s2 + s3
}

func gatherGo(dst, src []float64, index []int32, weight []float64) {
	dst, weight = dst[:len(index)], weight[:len(index)]
	for i, from := range index {
		dst[i] = src[from] * weight[i]
	}
}
