package simd

import "math"

// MulPair adds the products of a block with two vectors to y, in one reading. Rows and columns count from the block's own first.
// It is worth calling only if [HasMirror].
func MulPair(y Vectors, b Block[float64], x Vectors) {
	if b.Rows <= 0 || b.Cols <= 0 {
		return
	}
	requireShape("block", len(b.Data), b.Stride, b.Rows, b.Cols)
	requireShape("y", len(y.Data), y.Stride, 2, b.Rows)
	first, second := window(x.Data, 0, b.Cols), window(x.Data, x.Stride, b.Cols)
	// One row from each quarter makes four streams, which each run on into the next row.
	quarter := b.Rows / 4
	for i := range quarter {
		var dots [8]float64
		addPairDots(&dots, b.Data[i*b.Stride:], quarter*b.Stride, first, second)
		for at, dot := range dots {
			y.Data[at/4*y.Stride+at%4*quarter+i] += dot
		}
	}
	for i := 4 * quarter; i < b.Rows; i++ {
		var dots [8]float64
		addPairDots(&dots, b.Data[i*b.Stride:], 0, first, second)
		y.Data[i] += dots[0]
		y.Data[y.Stride+i] += dots[4]
	}
}

func addPairDotsGo(dots *[8]float64, a []float64, stride int, first, second []float64) {
	for r := 0; r < 4 && len(first) > 0; r++ {
		for c, v := range a[r*stride:][:len(first)] {
			dots[r] += v * first[c]
			dots[4+r] += v * second[c]
		}
	}
}

const (
	// NormalCols is what the columns of a [Normal] must be a multiple of.
	NormalCols = 16
	// summedInSingle is the number of columns after which a dot goes on in float64.
	summedInSingle = 1024
)

// Normal multiplies a float32 matrix by two vectors, and its transpose by the results, in one reading and in
// float32 arithmetic. It serves one goroutine, and is worth having only if [HasMirror].
type Normal struct {
	cols, apart int
	// x holds both vectors, each divided by its size, and sums what the rows so far have given.
	x, sums []float32
	sizes   [2]float64
}

// NewNormal returns one for rows of that length.
func NewNormal(cols int) *Normal {
	if cols <= 0 || cols%NormalCols != 0 {
		panic("simd: the rows of a Normal do not fill whole cache lines")
	}
	apart := cols + 5*NormalCols // which keeps the vectors out of each other's cache sets
	return &Normal{cols: cols, apart: apart, x: make([]float32, 2*apart), sums: make([]float32, 2*apart)}
}

// Set takes the vectors, of which there may be just one. Where they are shorter than the rows, they go on with zeros.
func (s *Normal) Set(vectors ...[]float64) {
	clear(s.x)
	s.sizes = [2]float64{}
	for j, x := range vectors {
		_, largest := WeighRow(x, x)
		if largest > 0 {
			s.sizes[j] = math.Ldexp(1, math.Ilogb(largest))
			NarrowScaled(s.x[j*s.apart:][:s.cols], x, 1/s.sizes[j])
		}
	}
}

// Add sets q = B·x and adds Bᵀ·q to g, for each vector. B has a multiple of four rows, and few enough to be summed in float32.
func (s *Normal) Add(g, q [][]float64, b Block[float32]) {
	requireShape("block", len(b.Data), b.Stride, b.Rows, s.cols)
	quarter := b.Rows / 4
	clear(s.sums)
	// The dots of one set of rows wait for the memory, while the sums take the set before from the cache.
	var weights [8]float64
	for i := 0; i <= quarter; i++ {
		var dots [8]float64
		s.advance(&dots, &weights, b.Data[min(i, quarter-1)*b.Stride:], b.Data[max(i-1, 0)*b.Stride:], quarter*b.Stride)
		weights = dots
		for at := 0; i < quarter && at < 4*len(q); at++ {
			q[at/4][at%4*quarter+i] = s.sizes[at/4] * dots[at]
		}
	}
	for j, out := range g {
		AddRows32(out, s.sums[j*s.apart:], 0, 4, len(out), []float64{s.sizes[j], 0, 0, 0})
	}
}

func (s *Normal) advanceGo(dots, weights *[8]float64, a, earlier []float32, stride int) {
	for at, weight := range weights {
		x, sums := s.x[at/4*s.apart:], s.sums[at/4*s.apart:]
		for c := range s.cols {
			dots[at] += float64(a[at%4*stride+c] * x[c])
			sums[c] += float32(weight) * earlier[at%4*stride+c]
		}
	}
}
