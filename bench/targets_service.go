package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func (a *audit) concurrent() error {
	const count = 8
	prepared, err := solver.New(a.ctx, a.stored.A, a.settings(a.method))
	if err != nil {
		return err
	}
	b, x, errs := a.rightHandSides(count), mat.NewDense(a.stored.N, count, nil), make([]error, count)
	solve := func(j int) {
		var result *solver.Result
		result, errs[j] = prepared.Solve(a.ctx, mat.DenseCopyOf(b.ColView(j)))
		if errs[j] == nil {
			x.SetCol(j, mat.Col(nil, 0, result.X))
		}
	}
	solve(0) // any factors that New left undone would count against the first timing
	inTurn, err := a.timed(func() error {
		for j := range count {
			solve(j)
		}
		return errors.Join(errs...)
	}, "eight in turn")
	if err != nil {
		return err
	}
	x.Zero()
	atOnce, err := a.timed(func() error {
		together(count, solve)
		return errors.Join(errs...)
	}, "eight at once")
	if err != nil {
		return err
	}
	if err := a.verify(a.stored, b, x); err != nil {
		return err
	}
	a.atMost("Eight solves at once ÷ in turn", ratio(atOnce, inTurn), 1.2, "%s against %s, on one Solver", report.Duration(atOnce), report.Duration(inTurn))
	return nil
}

func (a *audit) cancellation() error {
	whole, err := a.baseline()
	if err != nil {
		return err
	}
	for _, name := range *a.methods {
		method, err := solver.ParseMethod(name)
		if err != nil {
			return err
		}
		var delays, moments []time.Duration
		for k := range *a.moments {
			// The moments crowd towards the start, where the phases are short.
			share := (float64(k) + 0.5) / float64(*a.moments)
			moment := time.Duration(share * share * float64(whole.Elapsed))
			delay, canceled, err := a.cancelAt(method, moment)
			if err != nil {
				return err
			}
			if canceled {
				delays, moments = append(delays, delay), append(moments, moment)
			}
		}
		what := "Longest wait after a cancellation, ms, " + name
		if len(delays) == 0 {
			a.table.Row(what, "–", "", "", "every solve ended before its cancellation")
			continue
		}
		worst := slices.Max(delays)
		a.Timing(worst, "cancel", "method="+name)
		a.atMost(what, 1e3*worst.Seconds(), 200, "%d moments from %s to %s; the worst was at %s, and the median wait %s", len(delays), report.Duration(moments[0]),
			report.Duration(moments[len(moments)-1]), report.Duration(moments[slices.Index(delays, worst)]), report.Duration(median(delays)))
	}
	return nil
}

// cancelAt cancels a solve at the given moment, and returns how much later the call came back.
// The wait runs from the moment that was planned, so it includes any delay in getting a core for the timer.
func (a *audit) cancelAt(method solver.Method, moment time.Duration) (delay time.Duration, canceled bool, err error) {
	a.settle()
	ctx, cancel := context.WithCancel(a.ctx)
	defer cancel()
	start := time.Now()
	defer time.AfterFunc(moment, cancel).Stop()
	_, err = solver.Solve(ctx, a.stored.A, a.stored.Column(), a.settings(method))
	delay = time.Since(start) - moment
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	return delay, delay >= 0, err
}

// memoryStore keeps a checkpoint in memory.
type memoryStore struct{ state []byte }

func (m *memoryStore) Load() ([]byte, error) { return slices.Clone(m.state), nil }

func (m *memoryStore) Save(state []byte) error {
	m.state = slices.Clone(state)
	return nil
}

func (a *audit) resumption() error {
	const interruptions = 3
	whole, err := a.baseline()
	if err != nil {
		return err
	}
	store, spent := new(memoryStore), 0
	var starts []int
	for leg := 1; ; leg++ {
		ctx, cancel := context.WithCancel(a.ctx)
		settings := a.settings(a.method)
		settings.Checkpoint = store
		settings.Progress = func(p solver.Progress) {
			if leg <= interruptions && p.Iterations >= leg*whole.Iterations/(interruptions+1) {
				cancel()
			}
		}
		result, err := solver.Solve(ctx, a.stored.A, a.stored.Column(), settings)
		cancel()
		if result == nil || err != nil && !errors.Is(err, context.Canceled) {
			return err
		}
		spent, starts = spent+result.Iterations-result.Resumed, append(starts, result.Resumed)
		if err == nil {
			if err := a.verify(a.stored, a.stored.Column(), result.X); err != nil {
				return err
			}
			break
		} else if leg > interruptions {
			return err
		}
	}
	a.atMost(fmt.Sprintf("Iterations when resumed %d times ÷ undisturbed", len(starts)-1), float64(spent)/float64(whole.Iterations), 1.3,
		"%d against %d; resumed at %v", spent, whole.Iterations, starts[1:])
	return nil
}
