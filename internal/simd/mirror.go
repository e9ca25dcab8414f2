package simd

import (
	"math"
	"runtime"
)

// Block is a part of a symmetric matrix that lies off its diagonal, from row Row and column Col on.
type Block[T float32 | float64] struct {
	Data                         []T
	Stride, Row, Rows, Col, Cols int
}

// Vectors is K vectors, Stride apart.
type Vectors struct {
	Data      []float64
	Stride, K int
}

// Mirror adds the products of a block B and of its mirror image to y, in float64 arithmetic and one reading of B:
//
//	y[rows] += B·x[cols],  y[cols] += Bᵀ·x[rows].
//
// It is fastest for a multiple of four rows, and a few vectors.
func Mirror[T float32 | float64](y Vectors, b Block[T], x Vectors) {
	if b.Rows <= 0 || b.Cols <= 0 {
		return
	}
	requireShape("block", len(b.Data), b.Stride, b.Rows, b.Cols)
	reach := max(b.Row+b.Rows, b.Col+b.Cols)
	requireShape("x", len(x.Data), x.Stride, x.K, reach)
	requireShape("y", len(y.Data), y.Stride, x.K, reach)
	rows, cols := mirrorWhole(y, b, x)
	mirrorGo(y, b.part(0, rows, cols, b.Cols), x)
	mirrorGo(y, b.part(rows, b.Rows, 0, b.Cols), x)
}

// MirrorTriangle is Mirror for a square block on the diagonal, of which it reads the upper triangle.
func MirrorTriangle[T float32 | float64](y Vectors, b Block[T], x Vectors) {
	// Short rows give the processor no stream to follow, but independent loads wait for memory together.
	const perLine = 8
	var touched T
	for i := range b.Rows {
		for c := i; c < b.Cols; c += perLine {
			touched += b.Data[i*b.Stride+c]
		}
	}
	runtime.KeepAlive(touched)
	mirrorTriangle(y, b, x)
}

func mirrorTriangle[T float32 | float64](y Vectors, b Block[T], x Vectors) {
	const leaf = 16
	if b.Rows > leaf {
		half := (b.Rows/2 + leaf - 1) &^ (leaf - 1)
		mirrorTriangle(y, b.part(0, half, 0, half), x)
		Mirror(y, b.part(0, half, half, b.Cols), x)
		mirrorTriangle(y, b.part(half, b.Rows, half, b.Cols), x)
		return
	}
	for j := range x.K {
		in, out := x.Data[j*x.Stride+b.Row:][:b.Rows], y.Data[j*y.Stride+b.Row:][:b.Rows]
		for i, weight := range in {
			row := b.Data[i*b.Stride:][:b.Rows]
			sum := float64(row[i]) * weight
			for c := i + 1; c < len(row); c++ {
				sum += float64(row[c]) * in[c]
				out[c] += float64(row[c]) * weight
			}
			out[i] += sum
		}
	}
}

// part returns rows lo..hi and columns from..to, counted within b.
func (b Block[T]) part(lo, hi, from, to int) Block[T] {
	if lo == hi || from == to {
		return Block[T]{}
	}
	return Block[T]{b.Data[lo*b.Stride+from:], b.Stride, b.Row + lo, hi - lo, b.Col + from, to - from}
}

func mirrorGo[T float32 | float64](y Vectors, b Block[T], x Vectors) {
	for i := 0; i < b.Rows; i += 2 {
		// An odd last row is paired with itself, at a weight of zero.
		other := min(i+1, b.Rows-1)
		first, second := b.Data[i*b.Stride:][:b.Cols], b.Data[other*b.Stride:][:b.Cols]
		for j := range x.K {
			in, out := x.Data[j*x.Stride:], y.Data[j*y.Stride:]
			var s0, s1, w1 float64
			w0, across, down := in[b.Row+i], in[b.Col:][:len(first)], out[b.Col:][:len(first)]
			if other > i {
				w1 = in[b.Row+other]
			}
			for c, v := range across {
				a0, a1 := float64(first[c]), float64(second[c])
				s0, s1 = s0+a0*v, s1+a1*v
				down[c] += a0*w0 + a1*w1
			}
			out[b.Row+i] += s0
			if other > i {
				out[b.Row+other] += s1
			}
		}
	}
}

// RaiseToMagnitudes raises each largest[c] to the magnitude of every entry in column c of the given rows, which are finite.
func RaiseToMagnitudes(largest []float64, rows [][]float64) {
	for len(rows) > 0 {
		var four [4][]float64
		for r := range four {
			four[r] = rows[min(r, len(rows)-1)][:len(largest)]
		}
		for c := raiseWhole(largest, &four); c < len(largest); c++ {
			bits := max(math.Float64bits(four[0][c])<<1, math.Float64bits(four[1][c])<<1, math.Float64bits(four[2][c])<<1, math.Float64bits(four[3][c])<<1)
			largest[c] = math.Float64frombits(max(bits>>1, math.Float64bits(largest[c])))
		}
		rows = rows[min(len(four), len(rows)):]
	}
}

// leastNarrowed is the least magnitude that NarrowScaled keeps. The product of two is not subnormal, which would be slow.
const leastNarrowed = 0x1p-60

// NarrowScaled sets dst[i] = float32(scale·src[i]) for i < len(src), or to zero if that is below about 1e-18.
func NarrowScaled(dst []float32, src []float64, scale float64) {
	dst = dst[:len(src)]
	for i := narrowScaledWhole(dst, src, scale); i < len(src); i++ {
		dst[i] = 0
		if !(math.Abs(scale*src[i]) < leastNarrowed) {
			dst[i] = float32(scale * src[i])
		}
	}
}
