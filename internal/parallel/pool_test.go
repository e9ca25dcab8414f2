package parallel

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/blas"
)

func TestEachTaskRunsOnceOnAWorkerOfItsOwn(t *testing.T) {
	p := New(4, blas.Go(), func() bool { return false })
	defer p.Close()
	busy := make([]atomic.Bool, p.Size())
	for round := range 300 {
		if round%50 == 0 {
			time.Sleep(5 * time.Millisecond) // lets the helpers fall asleep
		}
		runs := make([]int, round%9)
		p.Run(len(runs), func(worker, index int) {
			if busy[worker].Swap(true) {
				t.Errorf("worker %d runs two tasks", worker)
			}
			runs[index]++
			busy[worker].Store(false)
		})
		if slices.ContainsFunc(runs, func(count int) bool { return count != 1 }) {
			t.Fatalf("the tasks ran %v times", runs)
		}
	}
}

func TestAStopSkipsTheRestAndAHelpersPanicReachesTheCaller(t *testing.T) {
	var ran atomic.Int64
	p := New(2, blas.Go(), func() bool { return ran.Load() >= 10 })
	defer p.Close()
	p.Run(1000, func(int, int) { ran.Add(1) })
	if ran.Load() > 11 {
		t.Errorf("%d tasks ran", ran.Load())
	}
	ran.Store(0)
	defer func() {
		if got := recover(); got != "helper" {
			t.Errorf("recovered %v", got)
		}
	}()
	helped := make(chan struct{}, 2)
	p.Run(2, func(worker, _ int) {
		if worker != 0 {
			helped <- struct{}{}
			panic("helper")
		}
		<-helped
	})
}
