// Package crew runs the tasks of one solve on a fixed number of goroutines.
package crew

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/kaczmarz-go/kaczmarz/blas"
)

// patience is how often an idle goroutine yields before it sleeps. Waking one takes longer than
// the gap between two steps of the iteration.
const patience = 2000

// Crew is the calling goroutine and its helpers. One goroutine at a time may call Run.
type Crew struct {
	// BLAS does the dense algebra of the tasks.
	BLAS blas.Backend
	// Stopped, once true, must stay true until the caller of Run has seen it. Any task may call it.
	Stopped func() bool

	size    int
	started bool
	task    func(worker, index int)
	count   int
	// Tasks are claimed one by one, so a helper that gets no core holds nothing up.
	unclaimed, unfinished, sleepers atomic.Int64
	closed                          atomic.Bool
	wake, done                      chan struct{}
	helpers                         sync.WaitGroup
	failure                         atomic.Pointer[func()]
}

// New returns a crew of size goroutines. The helpers start when they are first needed.
func New(size int, backend blas.Backend, stopped func() bool) *Crew {
	return &Crew{BLAS: backend, Stopped: stopped, size: size}
}

// Size returns the number of workers, the caller included.
func (c *Crew) Size() int { return c.size }

// Solo returns a crew without helpers, for work inside a task. It needs no Close.
func (c *Crew) Solo() *Crew { return New(1, c.BLAS, c.Stopped) }

// Run calls task for each index below count, and returns when all have ended. No two calls at once
// share a worker number. Tasks are skipped once Stopped is true. A panic in a task is raised again here.
func (c *Crew) Run(count int, task func(worker, index int)) {
	if c.size == 1 || count <= 1 {
		for i := 0; i < count && !c.Stopped(); i++ {
			task(0, i)
		}
		return
	}
	c.start()
	c.task, c.count = task, count
	c.unfinished.Store(int64(count))
	c.unclaimed.Store(int64(count))
	for range min(c.sleepers.Load(), int64(count-1)) {
		signal(c.wake)
	}
	c.work(0)
	for idle := 0; c.unfinished.Load() > 0; idle++ {
		if idle < patience {
			runtime.Gosched()
		} else {
			<-c.done
		}
	}
	if raise := c.failure.Swap(nil); raise != nil {
		(*raise)()
	}
}

// Close ends the helpers and waits for them.
func (c *Crew) Close() {
	if c.started {
		c.closed.Store(true)
		close(c.wake)
		c.helpers.Wait()
	}
}

func (c *Crew) start() {
	if c.started {
		return
	}
	c.started = true
	c.wake, c.done = make(chan struct{}, c.size), make(chan struct{}, 1)
	c.helpers.Add(c.size - 1)
	for worker := 1; worker < c.size; worker++ {
		go c.help(worker)
	}
}

func (c *Crew) help(worker int) {
	defer c.helpers.Done()
	for idle := 0; !c.closed.Load(); idle++ {
		switch {
		case c.unclaimed.Load() > 0:
			c.work(worker)
			idle = 0
		case idle < patience:
			runtime.Gosched()
		default:
			c.sleepers.Add(1)
			if c.unclaimed.Load() == 0 {
				<-c.wake
			}
			c.sleepers.Add(-1)
			idle = 0
		}
	}
}

func (c *Crew) work(worker int) {
	for left := c.unclaimed.Load(); left > 0; left = c.unclaimed.Load() {
		if c.unclaimed.CompareAndSwap(left, left-1) {
			c.do(worker, c.count-int(left))
		}
	}
}

func (c *Crew) do(worker, index int) {
	defer func() {
		if value := recover(); value != nil {
			raise := func() { panic(value) }
			c.failure.CompareAndSwap(nil, &raise)
		}
		if c.unfinished.Add(-1) == 0 {
			signal(c.done)
		}
	}()
	if c.failure.Load() == nil && !c.Stopped() {
		c.task(worker, index)
	}
}

func signal(to chan struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// Pieces returns the number of pieces of at most size items that total items make.
func Pieces(total, size int) int { return (total + size - 1) / size }

// Share returns the bounds of part index when total items are split evenly into parts.
func Share(total, parts, index int) (lo, hi int) {
	return index * total / parts, (index + 1) * total / parts
}

// Scratch gives each worker a buffer of its own, made when it is first asked for.
type Scratch [][]float64

// NewScratch returns empty buffers for the workers of c.
func (c *Crew) NewScratch() Scratch { return make(Scratch, c.size) }

// Get returns size numbers of undefined value for the worker.
func (s Scratch) Get(worker, size int) []float64 {
	if len(s[worker]) < size {
		s[worker] = make([]float64, size)
	}
	return s[worker][:size]
}
