package simd

import (
	"fmt"
	"math/rand"
	"testing"
)

// The streamed matrix has 512 MiB, to outgrow any cache, and is read as the
// solver reads it: in runs of adjacent rows, taken in random order.
const (
	benchRows = 8192
	benchCols = 16384
	runRows   = 16
)

// ones also makes the operating system back every page with real memory.
func ones[T float32 | float64](n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = 1
	}
	return x
}

// compare times each implementation of a kernel that reads the given bytes.
func compare(b *testing.B, bytes int, kernel func()) {
	for name := range implementations {
		b.Run("kernel="+name, func(b *testing.B) {
			b.SetBytes(int64(bytes))
			for b.Loop() {
				kernel()
			}
		})
	}
}

func compareOnRuns(b *testing.B, a []float32, kernel func(run []float32)) {
	order, turn := rand.New(rand.NewSource(1)).Perm(benchRows/runRows), 0
	compare(b, 4*runRows*benchCols, func() {
		kernel(a[order[turn%len(order)]*runRows*benchCols:])
		turn++
	})
}

func BenchmarkSum(b *testing.B) {
	x := ones[float64](benchRows * benchCols / 2)
	compare(b, 8*len(x), func() { Sum(x) })
}

// Each byte of the matrix stands for k/2 floating-point operations.
func BenchmarkMulRows32(b *testing.B) {
	a := ones[float32](benchRows * benchCols)
	for _, k := range []int{1, 2, 3, 4, 16} {
		x, dst := ones[float64](k*benchCols), ones[float64](k*runRows)
		b.Run(fmt.Sprintf("k=%d", k), func(b *testing.B) {
			compareOnRuns(b, a, func(run []float32) {
				MulRows32(dst, runRows, run, benchCols, runRows, benchCols, x, benchCols, k)
			})
		})
	}
}

func BenchmarkAddRows32(b *testing.B) {
	dst, w := ones[float64](benchCols), ones[float64](runRows)
	compareOnRuns(b, ones[float32](benchRows*benchCols), func(run []float32) {
		AddRows32(dst, run, benchCols, runRows, benchCols, w)
	})
}

func BenchmarkNarrow(b *testing.B) {
	dst, src := ones[float32](benchCols), ones[float64](benchCols)
	compare(b, 8*benchCols, func() { Narrow(dst, src) })
}

func BenchmarkWiden(b *testing.B) {
	dst, src := ones[float64](benchCols), ones[float32](benchCols)
	compare(b, 4*benchCols, func() { Widen(dst, src) })
}

// compareOnStrips walks strip by strip across tiles of scattered rows.
func compareOnStrips(b *testing.B, kernel func(rows [][]float32, offset int, strip []float64, cols int)) {
	const tile = 256
	rows := reversedRows(ones[float32](benchRows*benchCols), shape{rows: benchRows, cols: benchCols})
	rand.New(rand.NewSource(1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	for _, cols := range []int{64, 128} {
		strip, position := ones[float64](tile*cols), 0
		b.Run(fmt.Sprintf("cols=%d", cols), func(b *testing.B) {
			compare(b, 4*tile*cols, func() {
				kernel(rows[position/benchCols*tile%benchRows:][:tile], position%benchCols, strip, cols)
				position += cols
			})
		})
	}
}

func BenchmarkWidenRows(b *testing.B) {
	compareOnStrips(b, func(rows [][]float32, offset int, strip []float64, cols int) {
		WidenRows(strip, cols, rows, offset)
	})
}

func BenchmarkNarrowRows(b *testing.B) { compareOnStrips(b, NarrowRows) }

func BenchmarkGather(b *testing.B) {
	// As in the transform: rows come from memory, and are shuffled within short segments.
	const segment = 64
	dst, src, weight := ones[float64](benchCols), ones[float64](benchRows*benchCols/2), ones[float64](benchCols)
	index, random, at := make([]int32, benchCols), rand.New(rand.NewSource(1)), 0
	for start := 0; start < benchCols; start += segment {
		for i, from := range random.Perm(segment) {
			index[start+i] = int32(start + from)
		}
	}
	compare(b, 8*benchCols, func() {
		Gather(dst, src[at:][:benchCols], index, weight)
		at = (at + benchCols) % len(src)
	})
}

func BenchmarkTranspose(b *testing.B) {
	for _, s := range []shape{{rows: 256, cols: 16}, {rows: 64, cols: 256}, {rows: 256, cols: 256}} {
		dst, src := ones[float64](s.rows*s.cols), ones[float64](s.rows*s.cols)
		b.Run(fmt.Sprintf("size=%dx%d", s.rows, s.cols), func(b *testing.B) {
			compare(b, 8*len(src), func() { Transpose(dst, s.rows, src, s.cols, s.rows, s.cols) })
		})
	}
}
