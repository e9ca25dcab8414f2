package jobs

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
)

func TestEachJobRunsOnceOnFewWorkers(t *testing.T) {
	runs := make([]int, 100)
	var workers atomic.Int32
	err := Run(t.Context(), 0, len(runs), func() func(int) {
		workers.Add(1)
		return func(job int) { runs[job]++ }
	})
	if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 || int(workers.Load()) > Threads(0) {
		t.Errorf("%d workers ran the jobs %v times: %v", workers.Load(), runs, err)
	}
}

func TestACancellationSkipsTheRest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	runs := 0
	err := Run(ctx, 1, 100, func() func(int) {
		return func(int) {
			runs++
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || runs != 1 {
		t.Errorf("got %v after %d jobs", err, runs)
	}
}
