package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// audit measures the solver against its design targets, on one system.
type audit struct {
	*harness
	spec   workload.Spec
	stored *workload.System
	table  *report.Table
	// method is the subject of the checks that any method can take.
	method solver.Method
	// undisturbed is a plain solve by it, which several checks compare with.
	undisturbed *solver.Result

	autoSizes *[]int
	moments   *int
	methods   *[]string
	fileBytes *int64
}

// targets runs the checks that the flags select.
func targets(s *harness) error {
	a := &audit{harness: s}
	checks := map[string]func() error{
		"memory": a.memory, "bandwidth": a.bandwidth, "transform": a.transform, "columns": a.columns,
		"concurrent": a.concurrent, "cancel": a.cancellation, "resume": a.resumption, "auto": a.auto, "read": a.read,
	}
	all := []string{"memory", "bandwidth", "transform", "columns", "concurrent", "cancel", "resume", "auto", "read"}
	s.timedFlags()
	s.tuningFlags()
	keys := s.choices("checks", "targets to measure", all, all...)
	letter := s.flags.String("system", "A", systemsHelp)
	n := s.flags.Int("n", 0, "rows (default the system's own)")
	a.autoSizes = s.sizes("auto-sizes", "sizes at which Auto is compared", 16, 64, 256, 512, 1024, 2048, 4096, 8192, 16384)
	a.moments = s.flags.Int("moments", 10, "moments at which a solve is canceled")
	a.methods = s.choices("cancel-methods", "methods to cancel", []string{"pcg", "cdpp", "kpp", "cg", "gmres", "lsqr"}, "pcg", "cdpp")
	a.method = solver.PCG
	s.flags.Func("method", "method of the checks columns, concurrent and resume (default pcg)", func(name string) (err error) {
		a.method, err = solver.ParseMethod(name)
		return err
	})
	a.fileBytes = s.bytes("file-size", "`size` of the .npy file to read", 1<<30)
	if err := s.start(); err != nil {
		return err
	}
	if *a.moments < 1 || *a.fileBytes < 8 {
		return fmt.Errorf("%w: -moments must be positive, and -file-size at least 8", errUsage)
	}
	var err error
	a.spec, err = s.spec(*letter, *n)
	if err != nil {
		return err
	}
	s.Say("System %s: %v, n=%d, to %g.", a.spec.Label, a.spec, a.spec.N, s.Tolerance)
	a.table = s.Table(fmt.Sprintf("%-48s", "What"), "Measured", "Target", "Verdict", "From")
	for _, key := range *keys {
		if key != "auto" && key != "read" && a.stored == nil {
			a.stored, err = a.spec.Build(s.ctx)
			if err != nil {
				return err
			}
		}
		if err := checks[key](); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	return nil
}

func (a *audit) atMost(what string, measured, target float64, from string, args ...any) {
	a.table.Row(what, fmt.Sprintf("%.2f", measured), fmt.Sprintf("≤ %g", target), report.Met(measured <= target), fmt.Sprintf(from, args...))
}

func (a *audit) atLeast(what string, measured, target float64, from string, args ...any) {
	a.table.Row(what, fmt.Sprintf("%.2f", measured), fmt.Sprintf("≥ %g", target), report.Met(measured >= target), fmt.Sprintf(from, args...))
}

// verify recomputes the residual of every column.
func (a *audit) verify(system *workload.System, b, x *mat.Dense) error {
	_, columns := b.Dims()
	for j := range columns {
		one := *system
		one.B = mat.Col(nil, j, b)
		if residual := one.Residual(mat.Col(nil, j, x)); !(residual <= a.Tolerance) {
			return fmt.Errorf("column %d is not solved: its residual is %.2e", j+1, residual)
		}
	}
	return nil
}

// solve returns the run of median time, from the matrix to a verified answer.
func (a *audit) solve(b *mat.Dense, name string) (*solver.Result, error) {
	var result *solver.Result
	elapsed, err := a.timed(func() (err error) {
		result, err = solver.Solve(a.ctx, a.stored.A, b, a.settings(a.method))
		return err
	}, name)
	if err != nil {
		return nil, err
	}
	result.Elapsed = elapsed
	return result, a.verify(a.stored, b, result.X)
}

func (a *audit) baseline() (_ *solver.Result, err error) {
	if a.undisturbed == nil {
		a.undisturbed, err = a.solve(a.stored.Column(), "columns=1")
	}
	return a.undisturbed, err
}

// rightHandSides returns b, and further columns that add noise to it: A·x would be much easier.
func (a *audit) rightHandSides(columns int) *mat.Dense {
	b, rng := mat.NewDense(a.stored.N, columns, nil), rand.New(rand.NewPCG(a.Seed, 0))
	deviation := stat.PopStdDev(a.stored.B, nil)
	for i, v := range a.stored.B {
		b.Set(i, 0, v)
		for j := 1; j < columns; j++ {
			b.Set(i, j, v+0.5*deviation*rng.NormFloat64())
		}
	}
	return b
}

func (a *audit) columns() error {
	one, err := a.baseline()
	if err != nil {
		return err
	}
	many, err := a.solve(a.rightHandSides(16), "columns=16")
	if err != nil {
		return err
	}
	a.atMost("16 right-hand sides ÷ one", ratio(many.Elapsed, one.Elapsed), 4, "%s against %s", report.Duration(many.Elapsed), report.Duration(one.Elapsed))
	return nil
}

func (a *audit) memory() error {
	for _, c := range []struct {
		what   string
		job    job
		target float64
	}{
		{"Memory beyond A ÷ A, CD++", job{Method: solver.CDPlusPlus}, 0.75},
		{"Memory beyond A ÷ A, CD++ with Overwrite", job{Method: solver.CDPlusPlus, Overwrite: true}, 0.25},
		{"Memory beyond A ÷ A, PCG", job{Method: solver.PCG}, 0.4},
		{"Memory beyond A ÷ A, PCG with a limit", job{Method: solver.PCG, MaxMemory: max(a.spec.Bytes()*15/100, 32<<20)}, 0.15},
	} {
		a.settle()
		c.job.Spec = a.spec
		result, err := a.delegate("", c.job)
		if err != nil {
			return err
		}
		if result.Peak == 0 {
			a.table.Row(c.what, "–", "", "", "this system does not report a peak resident size")
			continue
		}
		if err := a.verify(a.stored, a.stored.Column(), mat.NewDense(len(result.X), 1, result.X)); err != nil {
			return err
		}
		a.atMost(c.what, float64(result.Peak-result.Before)/float64(a.spec.Bytes()), c.target, "the peak resident size rose from %s to %s; %s; %s",
			machine.Bytes(result.Before), machine.Bytes(result.Peak), report.Duration(result.Elapsed), result.Note)
	}
	return nil
}

func (a *audit) auto() error {
	for _, n := range *a.autoSizes {
		spec := a.spec
		spec.N = n
		system, err := spec.Build(a.ctx)
		if err != nil {
			return err
		}
		times := map[solver.Method]time.Duration{}
		var result *solver.Result
		for _, method := range []solver.Method{solver.CDPlusPlus, solver.PCG, solver.Direct, solver.Auto} {
			// One call on a small system is too short to time.
			var runs []time.Duration
			a.settle()
			for begun := time.Now(); len(runs) < a.repeats || time.Since(begun) < a.pause; {
				start := time.Now()
				result, err = solver.Solve(a.ctx, system.A, system.Column(), a.settings(method))
				if err != nil {
					return fmt.Errorf("%v at n=%d: %w", method, n, err)
				}
				runs = append(runs, time.Since(start))
			}
			if err := a.verify(system, system.Column(), result.X); err != nil {
				return err
			}
			times[method] = median(runs)
			a.Timing(times[method], "auto", fmt.Sprintf("n=%d", n), "method="+method.String())
		}
		best := min(times[solver.PCG], times[solver.CDPlusPlus], times[solver.Direct])
		a.atMost(fmt.Sprintf("Auto ÷ the fastest of PCG, CD++ and Direct, n=%d", n), ratio(times[solver.Auto], best), 1.5,
			"Auto (%v) %s, PCG %s, CD++ %s, Direct %s", result.Method, report.Duration(times[solver.Auto]),
			report.Duration(times[solver.PCG]), report.Duration(times[solver.CDPlusPlus]), report.Duration(times[solver.Direct]))
	}
	return nil
}
