package dense

import (
	"fmt"
	"math"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

func BenchmarkBlockCholesky(b *testing.B) {
	backend, linked := blas.OpenBLAS()
	if !linked {
		backend = blas.Go()
	}
	backend.Hold()
	defer backend.Release()
	pool := parallel.New(1, backend, func() bool { return false })
	for _, single := range []bool{true, false} {
		for _, n := range []int{512, 1024, 2048} {
			b.Run(fmt.Sprintf("float32=%v/n=%d", single, n), func(b *testing.B) {
				f := NewCholesky(pool, n, single)
				for b.Loop() {
					b.StopTimer()
					for i := range n {
						for j := range i + 1 {
							if v := 1 / float64(1+i-j); single {
								f.Row32(i)[j] = float32(v)
							} else {
								f.Row(i)[j] = v
							}
						}
					}
					b.StartTimer()
					if !f.Decompose(pool) {
						b.Fatal("not positive definite")
					}
				}
				b.ReportMetric(math.Pow(float64(n), 3)/3*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
			})
		}
	}
}
