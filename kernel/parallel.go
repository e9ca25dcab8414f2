package kernel

import (
	"context"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// inParallel runs jobs 0 to count−1 on up to threads goroutines, or on every core for 0.
// Each goroutine calls newWorker once, so that a worker can own its scratch space.
// The first panic stops the others and is raised again on the caller's goroutine.
func inParallel(ctx context.Context, threads, count int, newWorker func() func(job int)) error {
	if cores := machine.Cores(); threads <= 0 || threads > cores {
		threads = cores
	}
	c := crew.New(threads, nil, func() bool { return ctx.Err() != nil })
	defer c.Close()
	workers := make([]func(job int), threads)
	c.Run(count, func(worker, job int) {
		if workers[worker] == nil {
			workers[worker] = newWorker()
		}
		workers[worker](job)
	})
	return ctx.Err()
}
