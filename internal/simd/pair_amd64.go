//go:build !purego

package simd

// pairDots adds the products of four rows with two vectors to dots, those with the first before those with
// the second. n is a positive multiple of 8.
//
//go:noescape
func pairDots(dots *[8]float64, a *float64, stride int, first, second *float64, n int)

// pairDotsAndSums is pairDots in float32, for vectors that lie that far apart and a multiple of 16 columns. Meanwhile
// it adds four earlier rows to two vectors of sums. Each of their weights fills a line of weights, in the order of dots.
//
//go:noescape
func pairDotsAndSums(dots *[8]float64, a, earlier *float32, stride int, x, sums *float32, apart int, weights *[8][8]float32, n int)

func addPairDots(dots *[8]float64, a []float64, stride int, first, second []float64) {
	done := 0
	if useAssembly {
		done = len(first) &^ 7
	}
	for c := 0; c < done; c += maxCall {
		pairDots(dots, &a[c], stride, &first[c], &second[c], min(maxCall, done-c))
	}
	addPairDotsGo(dots, a[done:], stride, first[done:], second[done:])
}

func (s *Normal) advance(dots, weights *[8]float64, a, earlier []float32, stride int) {
	if !useAssembly {
		s.advanceGo(dots, weights, a, earlier, stride)
		return
	}
	var lines [8][8]float32
	for i, weight := range weights {
		w := float32(weight)
		lines[i] = [8]float32{w, w, w, w, w, w, w, w}
	}
	for c := 0; c < s.cols; c += summedInSingle {
		pairDotsAndSums(dots, &a[c], &earlier[c], stride, &s.x[c], &s.sums[c], s.apart, &lines, min(summedInSingle, s.cols-c))
	}
}
