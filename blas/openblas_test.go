//go:build cgo && !purego

package blas

import (
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// CI names the build that it has put on the library path, so that a wrong path cannot pass.
func TestTheBuildIsRecognized(t *testing.T) {
	info := Describe()
	inConfig := "pthread"
	if strings.Contains(info.Config, "SINGLE_THREADED") {
		inConfig = "serial"
	} else if strings.Contains(info.Config, "USE_OPENMP") {
		inConfig = "openmp"
	}
	if named := os.Getenv("KACZMARZ_TEST_OPENBLAS"); info.Threading != inConfig || named != "" && info.Threading != named {
		t.Errorf("got %+v, want the build %q", info, named)
	}
	if calls := linked.Reserve(2); (calls == 1) != (info.Threading == "serial") || (info.Threading == "openmp") != canSetOpenMP() {
		t.Errorf("a %s build takes %d calls at once, and OpenMP can be set: %t", info.Threading, calls, canSetOpenMP())
	}
}

func TestWhatEachBuildAllowsAndWarnsOf(t *testing.T) {
	for _, c := range []struct {
		config       string
		threading    threading
		cores, calls int
		warning      string
	}{
		{"OpenBLAS 0.3.21 DYNAMIC_ARCH Haswell MAX_THREADS=64", pthread, 8, 64, ""},
		{"DYNAMIC_ARCH Haswell", pthread, 8, 24, ""},
		{"OpenBLAS 0.3.21 Haswell SINGLE_THREADED", serial, 8, 1, "1 of the 8 cores"},
		{"OpenBLAS 0.3.21 Haswell SINGLE_THREADED", serial, 1, 1, ""},
		{"OpenBLAS 0.3.27 USE64BITINT Haswell MAX_THREADS=128", pthread, 8, 128, "64-bit integers"},
	} {
		b := parseBuild(c.config, "Haswell", c.threading)
		warning := strings.Join(b.warnings(c.cores), "")
		if b.mostCalls != c.calls || !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
			t.Errorf("%s on %d cores: %d calls at once, and the warning %q", c.config, c.cores, b.mostCalls, warning)
		}
	}
}

func TestConcurrentProductsAreRight(t *testing.T) {
	const n, goroutines = 24, 8
	rounds := 20000 // a serial build that is not guarded gets about one in a hundred wrong
	if testing.Short() {
		rounds = 2000
	}
	linked.Hold()
	defer linked.Release()
	var wrong atomic.Int64
	var all sync.WaitGroup
	for g := range goroutines {
		all.Add(1)
		go func() {
			defer all.Done()
			a, got, want := filled[float64](rand.New(rand.NewPCG(1, uint64(g))), n*n), make([]float64, n*n), make([]float64, n*n)
			Go().Gemm(false, true, n, n, n, 1, a, n, a, n, 0, want, n)
			for range rounds {
				linked.Gemm(false, true, n, n, n, 1, a, n, a, n, 0, got, n)
				if !slices.Equal(got, want) {
					wrong.Add(1)
				}
			}
		}()
	}
	all.Wait()
	if wrong.Load() > 0 {
		t.Errorf("%d of %d products are wrong", wrong.Load(), goroutines*rounds)
	}
}

// Under OpenMP a new thread starts with the full count, and a call from it would raise that of the whole library.
func TestEveryThreadGetsTheSameBits(t *testing.T) {
	const n, threads = 400, 8
	a := banded(rand.New(rand.NewPCG(1, 2)), n, n, 0, n).RawMatrix().Data
	linked.Hold()
	defer linked.Release()
	factors := make([][]float64, threads)
	factor := func(i int) {
		factors[i] = slices.Clone(a)
		if !linked.Potrf(n, factors[i], n) {
			t.Error("the matrix is called indefinite")
		}
	}
	var all, started sync.WaitGroup
	started.Add(threads - 1)
	for i := 1; i < threads; i++ {
		all.Add(1)
		go func() {
			defer all.Done()
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			started.Done()
			started.Wait() // by now each has a thread of its own
			factor(i)
		}()
	}
	factor(0)
	all.Wait()
	for i := range factors {
		if !slices.Equal(factors[i], factors[0]) {
			t.Errorf("thread %d got other bits", i)
		}
	}
	if processThreads() != 1 {
		t.Errorf("a call raised OpenBLAS to %d threads", processThreads())
	}
}

func TestBuffersLeaveMostRoomToTheData(t *testing.T) {
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("the buffers have another size")
	}
	for _, c := range []struct{ have, roomMiB, want int }{{0, 150, 0}, {0, 200, 1}, {1, 0, 1}, {1, 500, 1}, {1, 700, 2}, {0, 4000, 10}} {
		if got := affordableBuffers(c.have, int64(c.roomMiB)<<20); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func BenchmarkSmallGemm(b *testing.B) {
	linked.Hold()
	defer linked.Release()
	b.RunParallel(func(pb *testing.PB) {
		a, c := make([]float64, 16), make([]float64, 16)
		for pb.Next() {
			linked.Gemm(false, true, 4, 4, 4, 1, a, 4, a, 4, 0, c, 4)
		}
	})
}
