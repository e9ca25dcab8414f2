//go:build !purego

package simd

import (
	"unsafe"

	"github.com/kaczmarz-go/kaczmarz/internal/isa"
)

// mirrorCall describes four rows of a block, and one or two vectors. The assembly reads it through go_asm.h.
type mirrorCall struct {
	entries unsafe.Pointer
	// The strides are in bytes, and cols is a positive multiple of line.
	stride, xStride, yStride, cols int
	xRows, xCols, yRows, yCols     *float64
	single, pair                   bool
}

//go:noescape
func mirrorFourRows(call *mirrorCall)

// mirrorFourRowsWide is mirrorFourRows in AVX-512.
//
//go:noescape
func mirrorFourRowsWide(call *mirrorCall)

// mirrorWhole does whole cache lines of groups of four rows, and returns how many rows and columns that was.
func mirrorWhole[T float32 | float64](y Vectors, b Block[T], x Vectors) (rows, cols int) {
	rows, cols = b.Rows&^3, b.Cols&^(line-1)
	if !useAssembly || cols == 0 {
		return 0, 0
	}
	size, piece := int(unsafe.Sizeof(T(0))), maxCall
	if x.K > 2 {
		piece = tileCols
	}
	call := mirrorCall{stride: size * b.Stride, xStride: 8 * x.Stride, yStride: 8 * y.Stride, single: size == 4}
	for i := 0; i < rows; i += 4 {
		for c := 0; c < cols; c += piece {
			call.entries, call.cols = unsafe.Pointer(&b.Data[i*b.Stride+c]), min(piece, cols-c)
			for j := 0; j < x.K; j += 2 {
				in, out := x.Data[j*x.Stride:], y.Data[j*y.Stride:]
				call.xRows, call.xCols, call.yRows, call.yCols, call.pair = &in[b.Row+i], &in[b.Col+c], &out[b.Row+i], &out[b.Col+c], j+1 < x.K
				if isa.AVX512 {
					mirrorFourRowsWide(&call)
				} else {
					mirrorFourRows(&call)
				}
			}
		}
	}
	return rows, cols
}

// tallyFourRows is Tally for four rows and n columns, a positive multiple of 8.
//
//go:noescape
func tallyFourRows(dots, magnitudes, largest, a *float64, stride int, x *float64, n int)

func tallyWhole(t Tallies, b Block[float64], x []float64) (rows, cols int) {
	if !useAssembly {
		return 0, 0
	}
	rows, cols = b.Rows&^3, b.Cols&^7
	for i := 0; i < rows; i += 4 {
		for c := 0; c < cols; c += maxCall {
			tallyFourRows(&t.Dots[i], &t.Magnitudes[i], &t.Largest[i], &b.Data[i*b.Stride+c], b.Stride, &x[c], min(maxCall, cols-c))
		}
	}
	return rows, cols
}

// raiseFourRows is RaiseToMagnitudes for n columns, a multiple of 8.
//
//go:noescape
func raiseFourRows(largest, r0, r1, r2, r3 *float64, n int)

func raiseWhole(largest []float64, rows *[4][]float64) (cols int) {
	if useAssembly {
		cols = len(largest) &^ 7
	}
	for c := 0; c < cols; c += maxCall {
		raiseFourRows(&largest[c], &rows[0][c], &rows[1][c], &rows[2][c], &rows[3][c], min(maxCall, cols-c))
	}
	return cols
}

// HasMirror reports whether Mirror runs as assembly.
func HasMirror() bool { return useAssembly }

// narrowScaledEights is NarrowScaled for n entries, a multiple of 8.
//
//go:noescape
func narrowScaledEights(dst *float32, src *float64, n int, scale, least float64)

func narrowScaledWhole(dst []float32, src []float64, scale float64) (done int) {
	if useAssembly {
		done = len(src) &^ 7
	}
	for i := 0; i < done; i += maxCall {
		narrowScaledEights(&dst[i], &src[i], min(maxCall, done-i), scale, leastNarrowed)
	}
	return done
}

// weighSixteens is WeighRow for n entries, a positive multiple of 16.
//
//go:noescape
func weighSixteens(row, weights *float64, n int) (sum, largest float64)

func weighWhole(row, weights []float64) (sum, largest float64, done int) {
	if useAssembly {
		done = len(row) &^ 15
	}
	for c := 0; c < done; c += maxCall {
		part, entry := weighSixteens(&row[c], &weights[c], min(maxCall, done-c))
		sum, largest = sum+part, max(largest, entry)
	}
	return sum, largest, done
}

// addMagnitudesEights is AddMagnitudes for n entries, a positive multiple of 8.
//
//go:noescape
func addMagnitudesEights(sums, row *float64, n int, weight float64)

func addMagnitudesWhole(sums, row []float64, weight float64) (done int) {
	if useAssembly {
		done = len(row) &^ 7
	}
	for c := 0; c < done; c += maxCall {
		addMagnitudesEights(&sums[c], &row[c], min(maxCall, done-c), weight)
	}
	return done
}

// largestWeighedSixteens is LargestWeighed for n entries, a positive multiple of 16.
//
//go:noescape
func largestWeighedSixteens(row, weights *float64, n int) float64

func largestWeighedWhole(row, weights []float64) (largest float64, done int) {
	if useAssembly {
		done = len(row) &^ 15
	}
	for c := 0; c < done; c += maxCall {
		largest = max(largest, largestWeighedSixteens(&row[c], &weights[c], min(maxCall, done-c)))
	}
	return largest, done
}

// addSquaresEights is AddSquares for n entries, a positive multiple of 8.
//
//go:noescape
func addSquaresEights(sums, row *float64, n int, scale, weight float64)

func addSquaresWhole(sums, row []float64, scale, weight float64) (done int) {
	if useAssembly {
		done = len(row) &^ 7
	}
	for c := 0; c < done; c += maxCall {
		addSquaresEights(&sums[c], &row[c], min(maxCall, done-c), scale, weight)
	}
	return done
}
