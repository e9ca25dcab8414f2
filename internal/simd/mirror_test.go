package simd

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/internal/isa"
)

// Small whole numbers make every sum exact, in whatever order it is taken.
func wholeNumbers[T float32 | float64](random *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(random.IntN(19) - 9)
	}
	return x
}

func TestMirrorIsTheSymmetricProduct(t *testing.T) {
	testMirror[float64](t)
	testMirror[float32](t)
}

func testMirror[T float32 | float64](t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 5, 16, 33, 67, 1100} {
		for k := 1; k <= 5; k++ {
			const offset = 3
			stride := n + 1
			a, x := wholeNumbers[T](random, n*stride), Vectors{wholeNumbers[float64](random, k*(n+5)), n + 5, k}
			y := Vectors{wholeNumbers[float64](random, k*(n+7)), n + 7, k}
			want := slices.Clone(y.Data)
			for j := range k {
				for i := range n * n {
					r, c := i/n, i%n
					want[j*y.Stride+offset+r] += float64(a[min(r, c)*stride+max(r, c)]) * x.Data[j*x.Stride+offset+c]
				}
			}
			MirrorTriangle(y, Block[T]{a, stride, offset, n, offset, n}, x)
			if !slices.Equal(y.Data, want) {
				t.Fatalf("%T, order %d, %d vectors, AVX-512 %v", a, n, k, isa.AVX512)
			}
		}
	}
}

func TestScansOfRows(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, shape := range [][2]int{{1, 1}, {4, 8}, {7, 29}, {13, 100}} {
		rows, cols := shape[0], shape[1]
		a, x := wholeNumbers[float64](random, rows*(cols+2)), wholeNumbers[float64](random, cols)
		tallies := func() Tallies { return Tallies{make([]float64, rows), make([]float64, rows), make([]float64, rows)} }
		got, want := tallies(), tallies()
		largest, wantLargest := make([]float64, cols), make([]float64, cols)
		for i := range rows {
			for c, v := range a[i*(cols+2):][:cols] {
				want.Dots[i] += 2 * v * x[c]
				want.Magnitudes[i] += 2 * math.Abs(v*x[c])
				want.Largest[i] = max(want.Largest[i], math.Abs(v))
				wantLargest[c] = max(wantLargest[c], math.Abs(v))
			}
		}
		for range 2 {
			Tally(got, Block[float64]{Data: a, Stride: cols + 2, Rows: rows, Cols: cols}, x)
		}
		for i := range rows {
			row, sums := a[i*(cols+2):][:cols], slices.Clone(x)
			sum, entry := WeighRow(row, x)
			AddMagnitudes(sums, row, 3)
			for c, v := range row {
				if 2*sum != want.Magnitudes[i] || entry != want.Largest[i] || sums[c] != x[c]+3*math.Abs(v) {
					t.Fatalf("row %d of %d×%d differs from the plain loops", i, rows, cols)
				}
			}
		}
		RaiseToMagnitudes(largest, slices.Collect(slices.Chunk(a, cols+2)))
		if !reflect.DeepEqual(got, want) || !slices.Equal(largest, wantLargest) {
			t.Errorf("%d×%d differs from the plain loops", rows, cols)
		}
	}
}
