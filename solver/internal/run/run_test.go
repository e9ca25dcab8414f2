package run_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
)

func begin(ctx context.Context, t *testing.T, o run.Options) *run.Call {
	o.Threads, o.Backend = 1, blas.Go()
	c := run.Begin(ctx, o)
	t.Cleanup(c.Close)
	return c
}

// peer is one of several ranks in this process. links[from][to] carries their messages.
type peer struct {
	rank  int
	links *[ranks][ranks]chan []float64
}

const ranks = 3

func (p peer) Rank() int { return p.rank }
func (p peer) Size() int { return ranks }

func (p peer) Sum(x []float64) error { return errors.Join(p.SumTo(0, x), p.Broadcast(0, x)) }

func (p peer) SumTo(root int, x []float64) error {
	if p.rank != root {
		p.links[p.rank][root] <- slices.Clone(x)
		return nil
	}
	for other := range ranks {
		if other != root {
			floats.Add(x, <-p.links[other][root])
		}
	}
	return nil
}

func (p peer) Broadcast(root int, x []float64) error {
	if p.rank != root {
		copy(x, <-p.links[root][p.rank])
		return nil
	}
	for other := range ranks {
		if other != root {
			p.links[root][other] <- slices.Clone(x)
		}
	}
	return nil
}

// onEachRank runs work on all ranks at once. cancel reaches that rank alone.
func onEachRank(t *testing.T, work func(c *run.Call, cancel func())) {
	var links [ranks][ranks]chan []float64
	for i := range ranks * ranks {
		links[i/ranks][i%ranks] = make(chan []float64)
	}
	var running sync.WaitGroup
	for rank := range ranks {
		ctx, cancel := context.WithCancel(t.Context())
		c := begin(ctx, t, run.Options{Ranks: peer{rank, &links}})
		running.Add(1)
		go func() {
			defer running.Done()
			work(c, cancel)
		}()
	}
	running.Wait()
}

func TestExchanges(t *testing.T) {
	onEachRank(t, func(c *run.Call, _ func()) {
		mine := float64(c.Rank() + 1)
		x := []float64{mine, 10}
		if err := c.Sum(x); err != nil || !slices.Equal(x, []float64{6, 30}) {
			t.Errorf("Sum gave %v, %v", x, err)
		}
		if all, err := c.Gather(mine, -mine); err != nil || fmt.Sprint(all) != "[[1 2 3] [-1 -2 -3]]" {
			t.Errorf("Gather gave %v, %v", all, err)
		}
		message := []byte("\xff\xff\xff\xff\xff\xff\x00\x01\x80 bytes")
		for length := range message {
			var held []byte
			if c.Rank() == 1 {
				held = message[:length]
			}
			if got, err := c.Broadcast(1, held); err != nil || !bytes.Equal(got, message[:length]) {
				t.Errorf("Broadcast of %d bytes gave %q, %v", length, got, err)
			}
		}
	})
}

func TestOneRanksErrorReachesAll(t *testing.T) {
	onEachRank(t, func(c *run.Call, _ func()) {
		if err := c.Agree(nil); err != nil {
			t.Error(err)
		}
		for _, kind := range []error{fault.ErrSettings, fault.ErrMemory, fault.ErrCheckpoint} {
			mine, want := error(nil), fmt.Sprintf("rank 2: %v: why", kind)
			if c.Rank() == 2 {
				mine = fmt.Errorf("%w: why", kind)
				want = mine.Error()
			}
			if err := c.Agree(mine); !errors.Is(err, kind) || err.Error() != want {
				t.Errorf("rank %d got %v, want %s", c.Rank(), err, want)
			}
		}
	})
}

func TestRanksSaveAndStopTogether(t *testing.T) {
	onEachRank(t, func(c *run.Call, cancel func()) {
		requests := make(chan struct{}, 1)
		c.ScheduleSaves(time.Hour, requests)
		for step := range 4 {
			if step == 1 && c.Rank() == 1 {
				requests <- struct{}{}
			}
			if err := c.Poll(); err != nil || c.SaveDue() != (step == 1 || step == 2) {
				t.Errorf("rank %d, step %d: due %v, error %v", c.Rank(), step, c.SaveDue(), err)
			}
			if step == 2 {
				c.Saved()
			}
		}
		if c.Rank() == 2 {
			cancel()
		}
		if err := c.Poll(); !errors.Is(err, run.ErrStopped) || c.Stop() != run.Canceled {
			t.Errorf("rank %d: error %v, reason %v", c.Rank(), err, c.Stop())
		}
	})
}

func TestTimeLimitStopsWorkUntilWindUp(t *testing.T) {
	c := begin(t.Context(), t, run.Options{TimeLimit: time.Nanosecond})
	time.Sleep(time.Millisecond)
	c.Pool().Run(1, func(int, int) { t.Error("a task ran after the deadline") })
	if err := c.Poll(); !errors.Is(err, run.ErrStopped) || c.HasTimeFor(1) {
		t.Errorf("after the deadline, Poll gave %v and HasTimeFor %v", err, c.HasTimeFor(1))
	}
	if err := c.Halt(run.IterationLimit); !errors.Is(err, run.ErrStopped) || c.Stop() != run.TimeLimit {
		t.Errorf("a second halt gave %v, and left the reason %v", err, c.Stop())
	}
	c.WindUp()
	if c.Poll() != nil {
		t.Error("the time limit still holds while winding up")
	}
}

func TestHasTimeForTakesTheEarlierDeadline(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for _, limits := range [][2]time.Duration{{time.Hour, year}, {year, time.Hour}} {
		ctx, cancel := context.WithTimeout(t.Context(), limits[0])
		if c := begin(ctx, t, run.Options{TimeLimit: limits[1]}); !c.HasTimeFor(1e9) || c.HasTimeFor(1e15) {
			t.Errorf("the limits %v should leave time for a second's work, and not for days", limits)
		}
		cancel()
	}
}

func TestCheckFlopsArePartOfTheFlops(t *testing.T) {
	c := begin(t.Context(), t, run.Options{})
	c.Spend(1, 100)
	before := c.Counts()
	c.Spend(0.5, 30)
	c.CountAsCheckSince(before)
	if got, want := c.Counts(), (run.Counts{Passes: 1.5, Flops: 130, CheckFlops: 30}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
