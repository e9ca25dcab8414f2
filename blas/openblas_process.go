//go:build cgo && !purego

package blas

/*
#cgo LDFLAGS: -llapacke -lopenblas
char *openblas_get_config(void);
char *openblas_get_corename(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int);
*/
import "C"

import (
	"fmt"
	"runtime"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"
)

// holds counts the solves that need OpenBLAS on one thread.
var holds struct {
	sync.Mutex
	count, threadsBefore int
}

func (*openBackend) Hold() {
	holds.Lock()
	defer holds.Unlock()
	if holds.count++; holds.count == 1 {
		holds.threadsBefore = int(C.openblas_get_num_threads())
		C.openblas_set_num_threads(1)
	}
}

func (*openBackend) Release() {
	holds.Lock()
	defer holds.Unlock()
	if holds.count--; holds.count == 0 {
		C.openblas_set_num_threads(C.int(holds.threadsBefore))
	}
}

// seats bounds the calls in flight. Each takes one of a fixed number of buffers, twice the
// library's MAX_THREADS, of which its own threads may hold half; it aborts when they run out.
var seats = sync.OnceValue(func() chan struct{} {
	buffers := 24
	if _, rest, ok := strings.Cut(C.GoString(C.openblas_get_config()), "MAX_THREADS="); ok {
		_, _ = fmt.Sscanf(rest, "%d", &buffers) // the low default stands if this fails
	}
	return make(chan struct{}, max(1, min(buffers, 2*runtime.NumCPU())))
})

func enter() chan struct{} {
	s := seats()
	s <- struct{}{}
	return s
}

func leave(s chan struct{}) { <-s }

var coreName = sync.OnceValue(func() string { return C.GoString(C.openblas_get_corename()) })

// FlopsPerCycle is 85% of the peak of the instructions that the chosen kernels use.
func (*openBackend) FlopsPerCycle() float64 { return 0.85 * peakFlops(coreName()) }

func peakFlops(core string) float64 {
	switch strings.ToLower(core) {
	case "skylakex", "cooperlake", "sapphirerapids":
		if cpuid.CPU.VendorID == cpuid.AMD && cpuid.CPU.Family < 26 {
			return 16 // Zen 4 runs a 512-bit instruction in two halves
		}
		return 32
	case "haswell", "zen":
		return 16
	case "sandybridge", "bulldozer", "piledriver", "steamroller", "excavator":
		return 8
	}
	if runtime.GOARCH == "amd64" {
		return 4
	}
	return 8
}

// Describe reports on the OpenBLAS that this build links.
func Describe() Info {
	info := Info{OpenBLAS: true, Config: C.GoString(C.openblas_get_config()), Core: coreName()}
	holds.Lock()
	info.Threads = holds.threadsBefore
	if holds.count == 0 {
		info.Threads = int(C.openblas_get_num_threads())
	}
	holds.Unlock()
	if cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) && peakFlops(info.Core) < 16 {
		info.Warning = fmt.Sprintf("OpenBLAS runs its slow %s kernels on a processor with AVX2: set OPENBLAS_CORETYPE=Haswell", info.Core)
	}
	return info
}
