package source_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// BenchmarkTriangleProduct sets the bytes a second of a product beside those of a plain read, on every core.
func BenchmarkTriangleProduct(b *testing.B) {
	const n = 16384
	pool := parallel.New(runtime.GOMAXPROCS(0), blas.Go(), func() bool { return false })
	defer pool.Close()
	entries, x, y := make([]float64, n*n), wholeNumbers(2*n), make([]float64, 2*n)
	for i := range entries {
		entries[i] = 1
	}
	b.Run("plain read", func(b *testing.B) {
		b.SetBytes(8 * n * n)
		for b.Loop() {
			pool.Run(pool.Size(), func(_, part int) {
				lo, hi := parallel.Share(n*n, pool.Size(), part)
				simd.Sum(entries[lo:hi])
			})
		}
	})
	multiply := func(name string, a source.Multiplier, bytes int64) {
		product := a.NewProduct(pool)
		for k := 1; k <= 2; k++ {
			b.Run(fmt.Sprintf("%s/%d", name, k), func(b *testing.B) {
				b.SetBytes(bytes)
				for b.Loop() {
					product.Add(false, y, n, x, n, k)
				}
			})
		}
	}
	inPlace := source.AsSymmetric(source.Of(mat.NewDense(n, n, entries)), 0, 1)
	multiply("float64", inPlace, 8*n*n/2)
	single, _ := inPlace.Keeping(pool, math.MaxInt64, true, 1)
	multiply("float32", single, 4*n*n/2)
}
