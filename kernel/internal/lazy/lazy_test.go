package lazy

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func seven() (int, error) { return 7, nil }

func TestConcurrentCallersShareOneValue(t *testing.T) {
	var v Value[int]
	var calls atomic.Int32
	var group sync.WaitGroup
	for range 8 {
		group.Add(1)
		go func() {
			defer group.Done()
			got, err := v.Get(t.Context(), func() (int, error) { return int(calls.Add(1)), nil })
			if got != 1 || err != nil {
				t.Errorf("got %d, %v", got, err)
			}
		}()
	}
	group.Wait()
}

func TestAFailureOrAPanicIsNotKept(t *testing.T) {
	var v Value[int]
	failure := errors.New("failure")
	if _, err := v.Get(t.Context(), func() (int, error) { return 1, failure }); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	func() {
		defer func() { _ = recover() }()
		_, _ = v.Get(t.Context(), func() (int, error) { panic("mine") })
	}()
	if got, err := v.Get(t.Context(), seven); got != 7 || err != nil {
		t.Errorf("got %d, %v", got, err)
	}
}

func TestAWaitEndsAtItsDeadline(t *testing.T) {
	var v Value[int]
	_, _ = v.Get(t.Context(), func() (int, error) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := v.Get(ctx, seven); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("while another call creates the value: %v", err)
		}
		return 1, nil
	})
}
