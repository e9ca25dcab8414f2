package solver_test

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestManyGoroutinesGetTheSameBits(t *testing.T) {
	goroutines := 300 // more than OpenBLAS has buffers
	if testing.Short() {
		goroutines = 12
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(256))
	threadsBefore := blas.Describe().Threads
	a, b := kernelMatrix(300, 1), gaussian(300, 1, 1)
	for _, s := range []solver.Settings{{Method: solver.CDPlusPlus}, {Method: solver.CDPlusPlus, Tuning: solver.Tuning{Online: true}}, {}} {
		s.Tolerance, s.Shift = 1e-3, 10
		want := mustSolve(t, a, b, s)
		prepared, err := solver.New(background, a, &s)
		if err != nil {
			t.Fatal(err)
		}
		var all sync.WaitGroup
		for i := range goroutines {
			all.Add(1)
			go func() {
				defer all.Done()
				res, err := prepared.Solve(background, b)
				if i%2 == 0 {
					res, err = solver.Solve(background, a, b, &s)
				}
				if err != nil || !mat.Equal(res.X, want.X) {
					t.Errorf("goroutine %d got another answer, or %v", i, err)
				}
			}()
		}
		all.Wait()
	}
	if got := blas.Describe().Threads; got != threadsBefore {
		t.Errorf("OpenBLAS had %d threads and now has %d", threadsBefore, got)
	}
}

func TestOneCoreMeansOneThread(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if res := mustSolve(t, column(2), column(1), solver.Settings{Threads: 8}); res.Threads != 1 {
		t.Errorf("%d threads", res.Threads)
	}
}

// countdown is a context that is canceled after it has been asked a number of times.
type countdown struct {
	context.Context
	mutex sync.Mutex
	left  int
}

func (c *countdown) Err() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyMomentGivesAnHonestResult(t *testing.T) {
	a, b := kernelMatrix(300, 0.1), gaussian(300, 2, 1)
	for _, method := range allMethods {
		s := solver.Settings{Method: method}
		for moment := 0; ; moment += 1 + moment/4 {
			s.Checkpoint = &memoryStore{}
			res, err := solver.Solve(&countdown{Context: background, left: moment}, a, b, &s)
			got := trueResidual(a, b, res.X, 0)
			if !res.Estimated && (got > 1.01*res.Residual+1e-12 || got < 0.99*res.Residual-1e-12) || !(got <= 1+1e-12) {
				t.Fatalf("%v at %d: residual %g, reported as %g", method, moment, got, res.Residual)
			}
			if err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) || !errors.Is(err, solver.ErrNotSolved) || res.Status != solver.Canceled {
				t.Fatalf("%v at %d: %v", method, moment, err)
			}
			if moment%5 == 0 && !testing.Short() {
				mustSolve(t, a, b, s)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	a, b := kernelMatrix(300, 1e-2), gaussian(300, 1, 1)
	res, err := solver.Solve(background, a, b, &solver.Settings{Method: solver.CDPlusPlus, MaxIterations: 9})
	if !errors.Is(err, solver.ErrIterationLimit) || res.Iterations != 9 || !(res.Residual < 1) {
		t.Errorf("got %v", err)
	}
	if warm := mustSolve(t, a, b, solver.Settings{Method: solver.CDPlusPlus, X0: res.X, History: true}); warm.History[0].Residual != res.Residual {
		t.Errorf("the warm start began at %g, not %g", warm.History[0].Residual, res.Residual)
	}
	res, err = solver.Solve(background, a, b, &solver.Settings{TimeLimit: time.Nanosecond})
	if !errors.Is(err, solver.ErrTimeLimit) || res.Status != solver.TimeLimit {
		t.Errorf("got %v", err)
	}
	expired, cancel := context.WithDeadline(background, time.Unix(0, 0))
	defer cancel()
	_, err = solver.New(expired, a, nil)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

type panicking struct{ onDemand }

func (panicking) Fill([]float64, int, []int, int, int) { panic("from the matrix") }

func TestPanicsReachTheCallerAndNothingLeaks(t *testing.T) {
	a, b := kernelMatrix(600, 1), gaussian(600, 1, 1)
	goroutines := runtime.NumGoroutine()
	for want, solve := range map[string]func(){
		"from the matrix": func() { _, _ = solver.Solve(background, panicking{onDemand{a}}, b, nil) },
		"from the callback": func() {
			_, _ = solver.Solve(background, a, b, &solver.Settings{Progress: func(solver.Progress) { panic("from the callback") }})
		},
	} {
		func() {
			defer func() {
				if got := recover(); got != want {
					t.Errorf("recovered %v, want %v", got, want)
				}
			}()
			solve()
		}()
	}
	wantGoroutines(t, goroutines)
}

// wantGoroutines allows a helper that has signed off the moment that it needs to exit.
func wantGoroutines(t *testing.T, want int) {
	t.Helper()
	for range 2000 {
		if runtime.NumGoroutine() <= want {
			return
		}
		time.Sleep(time.Millisecond)
	}
	t.Errorf("%d goroutines, and %d before", runtime.NumGoroutine(), want)
}

func TestTenThousandSolvesLeaveNothing(t *testing.T) {
	skipIfShort(t)
	a, b := onDemand{kernelMatrix(270, 10)}, gaussian(270, 1, 1) // large enough to start the helpers
	s, err := solver.New(background, a, &solver.Settings{Method: solver.CDPlusPlus, Tolerance: 0.1, Shift: 1000})
	if err != nil {
		t.Fatal(err)
	}
	solve := func(count int) {
		for range count {
			if _, err := s.Solve(background, b); err != nil {
				t.Fatal(err)
			}
		}
	}
	solve(500)
	threads := func() int { n, _ := runtime.ThreadCreateProfile(nil); return n }
	goroutines, memory, before := runtime.NumGoroutine(), liveBytes(), threads()
	solve(10_000)
	wantGoroutines(t, goroutines)
	if grown := liveBytes() - memory; grown > 200_000 || threads() > before+2*runtime.NumCPU()+4 {
		t.Errorf("memory grew by %d bytes, and threads from %d to %d", grown, before, threads())
	}
	runtime.KeepAlive(s)
}

type counting struct {
	onDemand
	fills *atomic.Int64
}

func (c counting) Fill(dst []float64, stride int, rows []int, from, to int) {
	c.fills.Add(1)
	c.onDemand.Fill(dst, stride, rows, from, to)
}

func TestWithShiftSharesTheTransform(t *testing.T) {
	a := counting{onDemand{kernelMatrix(400, 0)}, new(atomic.Int64)}
	s, err := solver.New(background, a, &solver.Settings{Method: solver.CDPlusPlus, Shift: 1})
	if err != nil {
		t.Fatal(err)
	}
	before := a.fills.Load()
	if _, err := s.WithShift(background, 0.1, nil); err != nil || a.fills.Load() != before {
		t.Errorf("%v, after reading the matrix %d more times", err, a.fills.Load()-before)
	}
}

func TestWithShiftSolvesTheShiftedSystem(t *testing.T) {
	a, b := kernelMatrix(400, 0), gaussian(400, 1, 1)
	for _, method := range allMethods {
		var log strings.Builder
		s, err := solver.New(background, a, &solver.Settings{Method: method, Shift: 1, Logger: slog.New(slog.NewTextHandler(&log, nil))})
		for _, shift := range []float64{0.3, 1e12} {
			if err == nil {
				s, err = s.WithShift(background, shift, nil)
			}
			if err != nil {
				t.Fatal(err)
			}
			if res, err := s.Solve(background, b); err != nil || trueResidual(a, b, res.X, shift) > 1.1e-8 {
				t.Errorf("%v at shift %g: %v", method, shift, err)
			}
		}
		if !strings.Contains(log.String(), "status=converged") {
			t.Errorf("the log has no verdict:\n%s", log.String())
		}
	}
}
