//go:build !purego

package simd

// gatherEights is gatherGo for n entries, a multiple of 8. It prefetches src in order, from src[ahead] on.
//
//go:noescape
func gatherEights(dst, src *float64, index *int32, weight *float64, n, ahead int)

func gather(dst, src []float64, index []int32, weight []float64) {
	const piece, lead = 2048, 768
	i := 0
	for useAssembly && i+8 <= len(index) {
		n := min(piece, len(index)-i) &^ 7
		gatherEights(&dst[i], &src[0], &index[i], &weight[i], n, i*len(src)/len(index)+lead)
		i += n
	}
	gatherGo(dst[i:], src, index[i:], weight[i:])
}
