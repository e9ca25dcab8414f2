package solver_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestFloat32NeverCostsAccuracy(t *testing.T) {
	const n = 1030
	b := gaussian(n, 1, 1)
	a := kernelMatrix(n, 0)
	forEach(t, []solver.Method{solver.CDPlusPlus}, func(t *testing.T, s solver.Settings) {
		s.Shift, s.Tolerance = 1e-2, 1e-10
		if res := mustSolve(t, a, b, s); !res.Float32 {
			t.Errorf("float32 was not used: %s", res.Reason)
		}
		skipIfShort(t)
		s.Float64 = true
		if mustSolve(t, a, b, s).Float32 {
			t.Error("float32 was used against the setting")
		}
		s.Float64, s.Tolerance = false, 1e-7 // at a shift of 1e-6, float64 itself gives out near 1e-8
		for _, s.Shift = range []float64{1e-4, 1e-5, 1e-6} {
			if res := mustSolve(t, a, b, s); s.Shift == 1e-6 && res.Float32 {
				t.Errorf("float32 at a shift of 1e-6: %s", res.Reason)
			}
		}
		for _, scale := range []float64{1e-60, 1e60} {
			var scaled mat.Dense
			scaled.Scale(scale, a)
			s.Shift = scale * 1e-2
			mustSolve(t, &scaled, b, s)
		}
	})
}

func TestOverwriteSavesMemoryAndOnlyWhenAsked(t *testing.T) {
	skipIfShort(t)
	for _, n := range []int{1280, 1101} {
		a, b := kernelMatrix(n, 0), gaussian(n, 2, 1)
		s := solver.Settings{Method: solver.CDPlusPlus, Shift: 1e-2, Tolerance: 1e-7}
		kept := mustSolve(t, a, b, s)
		if !mat.Equal(a, newKernel(n, 0)) {
			t.Fatal("A was changed")
		}
		s.Overwrite = true
		for _, s.Shift = range []float64{1e-2, 1e-6} {
			for _, given := range []mat.Matrix{mat.DenseCopyOf(a), mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data)} {
				res, err := solver.Solve(background, given, b, &s)
				if err != nil || trueResidual(a, b, res.X, s.Shift) > 1.2e-7 || res.Float32 && res.Memory > kept.Memory-int64(n*n) {
					t.Errorf("%T: %v, with %d bytes against %d", given, err, res.Memory, kept.Memory)
				}
			}
		}
	}
}

func allocated(work func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestMemoryLimitHolds(t *testing.T) {
	skipIfShort(t)
	const n = 2000
	a, b := kernelMatrix(n, 1e-2), gaussian(n, 1, 1)
	for _, limit := range []int64{64 << 20, 22 << 20, 10 << 20} {
		before := liveBytes()
		s, err := solver.New(background, a, &solver.Settings{Method: solver.CDPlusPlus, MaxMemory: limit, Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		_, err = s.Solve(background, b)
		if err != nil || s.Plan().Memory > limit {
			t.Fatalf("limit %d: %v, planned %d", limit, err, s.Plan().Memory)
		}
		if held := liveBytes() - before; held > s.Plan().Memory || held < s.Plan().Memory/3 {
			t.Errorf("limit %d: holds %d bytes, and planned %d", limit, held, s.Plan().Memory)
		}
	}
	for _, method := range allMethods {
		var err error
		spent := allocated(func() { _, err = solver.Solve(background, a, b, &solver.Settings{Method: method, MaxMemory: 10_000}) })
		if !errors.Is(err, solver.ErrMemory) || !strings.Contains(err.Error(), "bytes") || spent > 1<<20 {
			t.Errorf("%v: got %v after allocating %d bytes", method, err, spent)
		}
	}
	runtime.KeepAlive(a)
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestStreamingSolvesWhatDoesNotFit(t *testing.T) {
	skipIfShort(t)
	const n = 1900
	a, b := kernelMatrix(n, 0), gaussian(n, 2, 1)
	for _, way := range []solver.Streaming{solver.BestStreaming, solver.BlockStreaming, solver.RowStreaming} {
		s := solver.Settings{Shift: 1e-2, MaxMemory: 13 << 20, Threads: 2, Tuning: solver.Tuning{Streaming: way}}
		if res := mustSolve(t, onDemand{a}, b, s); res.Stored >= 1 || res.Memory > s.MaxMemory || res.Passes > 400 {
			t.Errorf("way %d: %+v after %v passes", way, res.Plan, res.Passes)
		}
	}
}

func TestTheIterationDoesNotAllocate(t *testing.T) {
	skipIfShort(t)
	a, tall := kernelMatrix(1100, 1e-3), gaussian(500, 400, 1)
	forEach(t, []solver.Method{solver.CDPlusPlus, solver.KaczmarzPlusPlus, solver.CG}, func(t *testing.T, s solver.Settings) {
		matrix := a
		s.BlockSize = 64
		if s.Method == solver.KaczmarzPlusPlus {
			matrix, s.Tuning.RowsOnly = tall, true
		}
		b := product(matrix, gaussian(matrix.RawMatrix().Cols, 1, 1))
		count := func(steps int) float64 {
			s.MaxIterations, s.Tolerance = steps, 1e-15
			prepared, err := solver.New(background, matrix, &s)
			if err != nil {
				t.Fatal(err)
			}
			return testing.AllocsPerRun(3, func() {
				if res, _ := prepared.Solve(background, b); res.Iterations != steps {
					t.Fatalf("took %d steps of %d", res.Iterations, steps)
				}
			})
		}
		if few, many := count(30), count(130); many > few+3 {
			t.Errorf("%v allocations in 30 steps, %v in 130", few, many)
		}
	})
}

func TestAutoLeavesASpectrumThatDoesNotSuit(t *testing.T) {
	skipIfShort(t)
	const n = 2600
	basis := gaussian(n, 1, 1) // a chain of springs, whose spectrum has no gap and no flat tail
	a := mat.NewDense(n, n, nil)
	for i := range n {
		a.Set(i, i, 2)
		if i > 0 {
			a.Set(i, i-1, -1)
			a.Set(i-1, i, -1)
		}
	}
	var plans []solver.Method
	res := mustSolve(t, a, basis, solver.Settings{Backend: solver.PureGo, Planned: func(p solver.Plan) { plans = append(plans, p.Method) }})
	if res.Method != solver.Direct || plans[0] != solver.PCG || !strings.Contains(res.Reason, "left pcg") {
		t.Errorf("plans %v: %s", plans, res.Reason)
	}
}

func TestNamedMethodGrowsItsBlocks(t *testing.T) {
	a, err := synthetic.EvenlySpread(300, 1e9, 1)
	if err != nil {
		t.Fatal(err)
	}
	if res := mustSolve(t, a, product(a, gaussian(300, 1, 1)), solver.Settings{Method: solver.CDPlusPlus, Tolerance: 1e-13}); res.BlockSize != 300 {
		t.Errorf("%+v", res.Plan)
	}
}
