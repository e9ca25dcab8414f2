package solver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
)

// errStopped unwinds a call whose field stop has been set.
var errStopped = errors.New("stopped")

// gracePeriod is how long a canceled call may still take to recompute its residual.
const gracePeriod = 100 * time.Millisecond

// call is the state of one call of the API: its goroutines, its reasons to stop, and its counts.
//
// A task that finds the call interrupted skips its work. So nothing that a crew has computed may be
// used before a poll or a sum has passed, and since those are collective, all ranks stop together.
type call struct {
	ctx      context.Context
	settings *Settings
	crew     *crew.Crew
	// rank and ranks are 0 and 1 without Settings.Ranks.
	rank, ranks int

	start, deadline time.Time
	// graceEnd is set once the call is winding up, when only a cancellation that late interrupts it.
	graceEnd time.Time
	stop     Status
	message  []float64

	saving, saveDue bool
	nextSave        time.Time

	work
	// checkFlops is the part of flops that went into looking at the matrix and the residual.
	checkFlops float64
	factors    int
	setUp      time.Duration
	history    []Progress
}

// work is what a solve has spent, across checkpoints.
type work struct {
	iterations    int
	passes, flops float64
}

func newCall(ctx context.Context, settings *Settings) *call {
	c := &call{ctx: ctx, settings: settings, ranks: 1, start: time.Now()}
	if settings.TimeLimit > 0 {
		c.deadline = c.start.Add(settings.TimeLimit)
	}
	if settings.Ranks != nil {
		c.rank, c.ranks = settings.Ranks.Rank(), settings.Ranks.Size()
	}
	c.crew = crew.New(settings.Threads, settings.backend(), c.interrupted)
	c.crew.BLAS.Hold()
	return c
}

func (c *call) close() {
	c.crew.Close()
	c.crew.BLAS.Release()
}

// interrupted is this rank's own view, which any task may ask for.
func (c *call) interrupted() bool {
	if !c.graceEnd.IsZero() {
		return c.ctx.Err() != nil && time.Now().After(c.graceEnd)
	}
	return c.ctx.Err() != nil || !c.deadline.IsZero() && time.Now().After(c.deadline)
}

// timeLeft returns the seconds to the nearer deadline, and false if there is none.
func (c *call) timeLeft() (float64, bool) {
	deadline, ok := c.ctx.Deadline()
	if !c.deadline.IsZero() && (!ok || c.deadline.Before(deadline)) {
		deadline, ok = c.deadline, true
	}
	return time.Until(deadline).Seconds(), ok
}

// poll returns errStopped if any rank was interrupted.
func (c *call) poll() error { return c.sum(nil) }

// sum adds x over the ranks, and polls in the same message.
func (c *call) sum(x []float64) error {
	const canceled, late, save = 0, 1, 2
	var votes [3]float64
	switch {
	case !c.interrupted():
	case errors.Is(c.ctx.Err(), context.Canceled):
		votes[canceled] = 1
	default:
		votes[late] = 1
	}
	if c.saving && c.wantsCheckpoint() {
		votes[save] = 1
	}
	if c.ranks > 1 {
		c.message = append(append(c.message[:0], x...), votes[:]...)
		if err := c.transport(c.settings.Ranks.Sum(c.message)); err != nil {
			return err
		}
		copy(votes[:], c.message[copy(x, c.message):])
	}
	c.saveDue = c.saveDue || votes[save] > 0
	switch {
	case votes[canceled] > 0:
		return c.halt(Canceled)
	case votes[late] > 0:
		return c.halt(TimeLimit)
	}
	return nil
}

func (c *call) wantsCheckpoint() bool {
	select {
	case _, open := <-c.settings.CheckpointNow:
		if open {
			return true
		}
	default:
	}
	return c.rank == 0 && time.Now().After(c.nextSave)
}

// halt records the first reason to stop.
func (c *call) halt(reason Status) error {
	if c.stop == 0 {
		c.stop = reason
	}
	return errStopped
}

// spend counts the work of a method.
func (c *call) spend(passes, flops float64) {
	c.passes += passes
	c.flops += flops
}

// timeSetUp adds the time since began to the set-up.
func (c *call) timeSetUp(began time.Time) { c.setUp += time.Since(began) }

func (c *call) transport(err error) error {
	if err != nil {
		return fmt.Errorf("rank %d lost the others: %w", c.rank, err)
	}
	return nil
}
