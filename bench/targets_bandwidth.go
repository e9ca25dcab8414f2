package main

import (
	"context"
	"errors"
	"math"
	"os"
	"sync"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/matio"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// together calls f(0) to f(count−1) at once, and waits for them.
func together(count int, f func(i int)) {
	var group sync.WaitGroup
	for i := range count {
		group.Add(1)
		go func() {
			defer group.Done()
			f(i)
		}()
	}
	group.Wait()
}

// onEveryCore gives each core a part of the range from 0 to n, and returns the time that they took.
func onEveryCore(n int, f func(from, to int)) time.Duration {
	cores, start := machine.Cores(), time.Now()
	together(cores, func(i int) { f(i*n/cores, (i+1)*n/cores) })
	return time.Since(start)
}

// fastest is the least of a few times: a machine's limit is what it does at its best.
func fastest(f func() time.Duration) time.Duration { return min(f(), f(), f(), f(), f()) }

func (a *audit) bandwidth() error {
	settings := a.settings(solver.CDPlusPlus)
	settings.History = true
	prepared, err := solver.New(a.ctx, a.stored.A, settings)
	if err != nil {
		return err
	}
	// The first solve may still factor blocks. The second only iterates.
	var result *solver.Result
	for range 2 {
		result, err = prepared.Solve(a.ctx, a.stored.Column())
		if err != nil {
			return err
		}
	}
	data := a.stored.A.RawMatrix().Data
	read := fastest(func() time.Duration { return onEveryCore(len(data), func(from, to int) { simd.Sum(data[from:to]) }) })
	pass, err := passTime(result.History)
	if err != nil {
		return err
	}
	a.Timing(read, "plain read")
	a.Timing(pass, "pass")
	bytes, storage := float64(a.spec.Bytes()), "float64"
	plain := bytes / read.Seconds()
	if result.Float32 {
		bytes, storage = bytes/2, "float32"
	}
	a.atLeast("Bandwidth of a pass ÷ that of a plain read", bytes/pass.Seconds()/plain, 0.85,
		"%.1f GB/s of %s, factors not counted, against %.1f GB/s; the median pass took %s, and the mean with residual checks %s",
		bytes/pass.Seconds()/1e9, storage, plain/1e9, report.Duration(pass), report.Duration(time.Duration(float64(result.Elapsed)/result.Passes)))
	return nil
}

// passTime returns the median time of a pass, over stretches of at least one pass with no check of the true residual.
func passTime(history []solver.Progress) (time.Duration, error) {
	var times []time.Duration
	from := 0
	for i, p := range history {
		if p.Verified {
			from = i + 1
		} else if passes := p.Passes - history[from].Passes; passes >= 1 {
			times = append(times, time.Duration(float64(p.Elapsed-history[from].Elapsed)/passes))
			from = i
		}
	}
	if len(times) == 0 {
		return 0, errors.New("the solve ended too soon to time a pass")
	}
	return median(times), nil
}

func timeTransform(ctx context.Context, a *mat.Dense, settings *solver.Settings) (peer.Answer, error) {
	settings.Tuning.NoMemo = true // New then checks and transforms the matrix, and factors nothing
	start := time.Now()
	_, err := solver.New(ctx, a, settings)
	return peer.Answer{Elapsed: time.Since(start)}, err
}

func timeCopy(target, source []float64) time.Duration {
	return onEveryCore(len(source), func(from, to int) { copy(target[from:to], source[from:to]) })
}

// inFreshMemory times a task in a new process. In this one, Go would first clear the memory that it reuses, on one core.
func (a *audit) inFreshMemory(t task, name string) (time.Duration, error) {
	var times []time.Duration
	for range a.repeats {
		a.settle()
		result, err := a.delegate("", job{Spec: a.spec, Task: t, Method: solver.CDPlusPlus})
		if err != nil {
			return 0, err
		}
		a.Timing(result.Elapsed, name)
		times = append(times, result.Elapsed)
	}
	return median(times), nil
}

func (a *audit) transform() error {
	transform, err := a.inFreshMemory(transformTask, "transform")
	if err != nil {
		return err
	}
	fresh, err := a.inFreshMemory(copyTask, "copy to fresh memory")
	if err != nil {
		return err
	}
	data := a.stored.A.RawMatrix().Data
	target := machine.Floats[float64](len(data))
	touched := fastest(func() time.Duration { return timeCopy(target, data) })
	a.Timing(touched, "copy to touched memory")
	const from = "%s, with the check of the input, against %s"
	a.atMost("Transform ÷ a copy of A into fresh memory", ratio(transform, fresh), 3, from, report.Duration(transform), report.Duration(fresh))
	a.atMost("Transform ÷ a copy of A into touched memory", ratio(transform, touched), 3, from, report.Duration(transform), report.Duration(touched))
	return nil
}

func (a *audit) read() error {
	path, err := a.temporary("matrix.npy")
	if err != nil {
		return err
	}
	n := int(math.Sqrt(float64(*a.fileBytes / 8)))
	matrix, err := synthetic.EvenlySpread(n, 2, 1)
	if err != nil {
		return err
	}
	if err := matio.WriteFile(path, matrix); err != nil {
		return err
	}
	plain, err := a.timed(func() error {
		_, err := os.ReadFile(path)
		return err
	}, "os.ReadFile")
	if err != nil {
		return err
	}
	ours, err := a.timed(func() error {
		_, err := matio.ReadFile(path, nil)
		return err
	}, "matio.ReadFile")
	if err != nil {
		return err
	}
	a.atMost("Reading a .npy file ÷ os.ReadFile", ratio(ours, plain), 1.5, "%s against %s, for %s that were just written",
		report.Duration(ours), report.Duration(plain), machine.Bytes(8*int64(n)*int64(n)))
	return os.Remove(path)
}
