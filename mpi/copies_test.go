//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	rowsVariable   = "KACZMARZ_TEST_ROWS"
	methodVariable = "KACZMARZ_TEST_METHOD"
	copiesLine     = "copies: %g of %g seconds, for %d bytes\n"
)

// BenchmarkCopyShare solves a kernel system on two ranks of one thread, which it starts itself.
// It reports the share of the solve that the busier rank spends in copying to and from the staging buffer:
//
//	go test -tags mpi -run '^$' -bench CopyShare -benchtime 1x ./mpi
func BenchmarkCopyShare(b *testing.B) {
	for _, c := range []struct {
		method string
		n      int
	}{{"auto", 4096}, {"auto", 16384}, {"cdpp", 4096}, {"cdpp", 16384}} {
		b.Run(fmt.Sprint(c.method, "/", c.n), func(b *testing.B) {
			var share, seconds, megabytes float64
			for b.Loop() {
				output, status := launch(b, 2, "copies", fmt.Sprint(rowsVariable, "=", c.n), methodVariable+"="+c.method)
				if status != 0 || strings.Count(output, "copies: ") != 2 {
					b.Fatalf("exit status %d\n%s", status, output)
				}
				for line := range strings.Lines(output) {
					var copying, solving float64
					var bytes int
					if _, err := fmt.Sscanf(line, copiesLine, &copying, &solving, &bytes); err == nil && copying/solving > share {
						share, seconds, megabytes = copying/solving, solving, float64(bytes)/1e6
					}
				}
			}
			b.ReportMetric(100*share, "%copying")
			b.ReportMetric(megabytes, "MB-copied")
			b.ReportMetric(1e9*seconds, "ns/op")
		})
	}
}

func timeCopies(w *World) error {
	n, err := strconv.Atoi(os.Getenv(rowsVariable))
	if err != nil {
		return err
	}
	method, err := solver.ParseMethod(os.Getenv(methodVariable))
	if err != nil {
		return err
	}
	slab, b := kernelSlab(n, w.Rank()*n/w.Size(), (w.Rank()+1)*n/w.Size())
	if err := w.Meet(context.Background()); err != nil {
		return err
	}
	var copying time.Duration
	var bytes int
	untimed := move
	move = func(to, from []float64) {
		start := time.Now()
		untimed(to, from)
		copying += time.Since(start)
		bytes += 8 * min(len(to), len(from))
	}
	res, err := solver.Solve(context.Background(), slab, b, &solver.Settings{Method: method, Shift: 1e-3, Threads: 1, Ranks: w})
	if err != nil {
		return err
	}
	fmt.Printf(copiesLine, copying.Seconds(), res.Elapsed.Seconds(), bytes)
	return nil
}

// kernelSlab returns the rows lo to hi of a Gaussian kernel on n random points, and all of a random b.
func kernelSlab(n, lo, hi int) (*mat.Dense, *mat.VecDense) {
	const features, gamma = 8, 0.02
	random := rand.New(rand.NewPCG(1, 2))
	points, b, slab := mat.NewDense(n, features, nil), mat.NewVecDense(n, nil), mat.NewDense(hi-lo, n, nil)
	points.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, points)
	for i := range n {
		b.SetVec(i, random.NormFloat64())
	}
	difference := make([]float64, features)
	slab.Apply(func(i, j int, _ float64) float64 {
		floats.SubTo(difference, points.RawRowView(lo+i), points.RawRowView(j))
		return math.Exp(-gamma * floats.Dot(difference, difference))
	}, slab)
	return slab, b
}
