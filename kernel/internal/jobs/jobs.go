// Package jobs spreads work over the threads that a caller allows.
package jobs

import (
	"context"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// Run runs jobs 0 to count−1 on up to threads goroutines, or on every core for 0.
// Each goroutine calls newWorker once, so that a worker can own its scratch space.
// The first panic stops the others and is raised again on the caller's goroutine.
func Run(ctx context.Context, threads, count int, newWorker func() func(job int)) error {
	threads = Threads(threads)
	pool := parallel.New(threads, nil, func() bool { return ctx.Err() != nil })
	defer pool.Close()
	workers := make([]func(job int), threads)
	pool.Run(count, func(worker, job int) {
		if workers[worker] == nil {
			workers[worker] = newWorker()
		}
		workers[worker](job)
	})
	return ctx.Err()
}

// Threads returns the number of threads to use when a caller asks for that many, or for every core by 0.
func Threads(asked int) int {
	if cores := machine.Cores(); asked <= 0 || asked > cores {
		return cores
	}
	return asked
}

// FastestBLAS returns OpenBLAS where the build links it.
func FastestBLAS() blas.Backend {
	if open, linked := blas.OpenBLAS(); linked {
		return open
	}
	return blas.Go()
}
