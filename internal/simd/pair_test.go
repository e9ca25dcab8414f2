package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// smallIntegers have sums of products that are exact in any order, also in float32.
func smallIntegers[T float32 | float64](random *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(random.IntN(7) - 3)
	}
	return x
}

func plainDot[T float32 | float64](row []T, x []float64) (dot float64) {
	for c, v := range x {
		dot += float64(row[c]) * v
	}
	return dot
}

func TestMulPairMatchesPlainSums(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, rows := range []int{1, 4, 7, 18} {
		for _, cols := range []int{1, 8, 29, 1<<15 + 9} {
			b := Block[float64]{Data: smallIntegers[float64](random, rows*(cols+3)), Stride: cols + 3, Rows: rows, Cols: cols}
			x, y := smallIntegers[float64](random, 2*cols), smallIntegers[float64](random, 2*rows)
			want := slices.Clone(y)
			for at := range want {
				want[at] += plainDot(b.Data[at%rows*b.Stride:], x[at/rows*cols:][:cols])
			}
			MulPair(Vectors{y, rows, 2}, b, Vectors{x, cols, 2})
			if !slices.Equal(y, want) {
				t.Errorf("%d×%d: got %v, want %v", rows, cols, y, want)
			}
		}
	}
}

func TestNormalMatchesPlainSums(t *testing.T) {
	const rows = 12
	random := rand.New(rand.NewPCG(2, 2))
	for _, cols := range []int{3, 16, 2*summedInSingle + 21} {
		padded := (cols + NormalCols - 1) / NormalCols * NormalCols
		b := Block[float32]{Data: smallIntegers[float32](random, rows*padded), Stride: padded, Rows: rows}
		kernel := NewNormal(padded)
		for _, k := range []int{2, 1} {
			var x, g, q [][]float64
			for j := range k {
				x, g, q = append(x, smallIntegers[float64](random, cols)), append(g, make([]float64, cols)), append(q, make([]float64, rows))
				for c := range cols {
					x[j][c] = math.Ldexp(x[j][c], -200*j) // far below the range of float32
				}
			}
			kernel.Set(x...)
			kernel.Add(g, q, b)
			for j := range k {
				image, back := make([]float64, rows), make([]float64, cols)
				for r := range image {
					image[r] = plainDot(b.Data[r*padded:], x[j])
					for c := range back {
						back[c] += image[r] * float64(b.Data[r*padded+c])
					}
				}
				if !slices.Equal(q[j], image) || !slices.Equal(g[j], back) {
					t.Errorf("%d columns: vector %d of %d is wrong", cols, j, k)
				}
			}
		}
	}
}

func TestRowScansMatchPlainLoops(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{1, 8, 16, 45, 1<<15 + 21} {
		row, weights := smallIntegers[float64](random, n), smallIntegers[float64](random, n)
		at := random.IntN(n)
		row[at], weights[at] = -9, 2
		var sum float64
		sums, want := make([]float64, n), make([]float64, n)
		for c, v := range row {
			sum += math.Abs(v * weights[c])
			want[c] = 3*math.Abs(v) + 36*v*v
		}
		AddMagnitudes(sums, row, 3)
		AddSquares(sums, row, 2, -3)
		gotSum, largest := WeighRow(row, weights)
		if gotSum != sum || largest != 9 || LargestWeighed(row, weights) != 18 || !slices.Equal(sums, want) {
			t.Errorf("%d entries: the sum is %v and not %v, or the largest %v, or a sum of a column is wrong", n, gotSum, sum, largest)
		}
	}
}

func BenchmarkPairs(b *testing.B) {
	const rows, cols = 64, 4096
	random := rand.New(rand.NewPCG(4, 4))
	x, y := smallIntegers[float64](random, 2*cols), make([]float64, 2*cols)
	b.Run("MulPair", func(b *testing.B) {
		block := Block[float64]{Data: smallIntegers[float64](random, rows*cols), Stride: cols, Rows: rows, Cols: cols}
		b.SetBytes(8 * rows * cols)
		for b.Loop() {
			MulPair(Vectors{y, cols, 2}, block, Vectors{x, cols, 2})
		}
	})
	b.Run("Normal", func(b *testing.B) {
		block, kernel := Block[float32]{Data: smallIntegers[float32](random, rows*cols), Stride: cols, Rows: rows}, NewNormal(cols)
		kernel.Set(x[:cols], x[cols:])
		b.SetBytes(4 * rows * cols)
		for b.Loop() {
			kernel.Add([][]float64{y[:cols], y[cols:]}, [][]float64{make([]float64, rows), make([]float64, rows)}, block)
		}
	})
}
