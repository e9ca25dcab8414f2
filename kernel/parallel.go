package kernel

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// inParallel runs jobs 0 to count−1 on up to threads goroutines, or on every core for 0.
// Each goroutine calls newWorker once, so that a worker can own its scratch space.
// The first panic stops the others and is raised again on the caller's goroutine.
func inParallel(ctx context.Context, threads, count int, newWorker func() func(job int)) error {
	if cores := machine.Cores(); threads <= 0 || threads > cores {
		threads = cores
	}
	var (
		next    atomic.Int64
		group   sync.WaitGroup
		once    sync.Once
		repanic func()
	)
	for range min(threads, count) {
		group.Add(1)
		go func() {
			defer group.Done()
			defer func() {
				if value := recover(); value != nil {
					next.Store(int64(count))
					once.Do(func() { repanic = func() { panic(value) } })
				}
			}()
			work := newWorker()
			for job := next.Add(1) - 1; job < int64(count) && ctx.Err() == nil; job = next.Add(1) - 1 {
				work(int(job))
			}
		}()
	}
	group.Wait()
	if repanic != nil {
		repanic()
	}
	return ctx.Err()
}
