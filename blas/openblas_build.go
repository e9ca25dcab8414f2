//go:build cgo && !purego

package blas

/*
char *openblas_get_config(void);
char *openblas_get_corename(void);
int openblas_get_parallel(void);
*/
import "C"

import (
	"fmt"
	"runtime"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// threading has the values of openblas_get_parallel.
type threading int

const (
	serial threading = iota
	pthread
	openMP
)

func (t threading) String() string { return [...]string{"serial", "pthread", "openmp"}[t] }

// build is how an OpenBLAS was compiled.
type build struct {
	config, core string
	threading    threading
	// mostCalls may be in flight. Each takes one of a fixed number of buffers, twice the library's
	// MAX_THREADS, of which its own threads may hold half; it aborts when they run out.
	mostCalls int
	// wideIntegers are 64 bits long, where netlib passes 32.
	wideIntegers bool
	// threadBuffers belong to each thread that calls, so they cannot be mapped ahead.
	threadBuffers bool
}

var thisBuild = sync.OnceValue(func() *build {
	return parseBuild(C.GoString(C.openblas_get_config()), C.GoString(C.openblas_get_corename()), threading(C.openblas_get_parallel()))
})

func parseBuild(config, core string, threads threading) *build {
	const leastBuffers = 50 // of any build, whatever its MAX_THREADS
	b := &build{
		config: config, core: core, threading: threads, mostCalls: leastBuffers/2 - 1,
		wideIntegers: strings.Contains(config, "USE64BITINT"), threadBuffers: strings.Contains(config, "USE_TLS"),
	}
	if _, rest, ok := strings.Cut(config, "MAX_THREADS="); ok {
		_, _ = fmt.Sscanf(rest, "%d", &b.mostCalls) // the low default stands if this fails
	}
	if threads == serial {
		b.mostCalls = 1 // two calls could be handed the same buffer, and the library does not say whether it has locks
	}
	return b
}

// warnings lists what makes this build slow or useless on that many cores.
func (b *build) warnings(cores int) []string {
	if b.wideIntegers {
		return []string{"this OpenBLAS takes 64-bit integers, so the slower pure Go is used: link one built without INTERFACE64"}
	}
	var all []string
	if cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) && peakFlops(b.core) < 16 {
		all = append(all, fmt.Sprintf("OpenBLAS runs its slow %s kernels on a processor with AVX2: set OPENBLAS_CORETYPE=Haswell", b.core))
	}
	if b.threading == serial && cores > 1 {
		all = append(all, fmt.Sprintf("this serial OpenBLAS takes one call at a time, so products and factorizations use 1 of the %d cores: "+
			"link a pthread or OpenMP build (on Debian, libopenblas0-pthread)", cores))
	}
	if b.threading == openMP && !canSetOpenMP() {
		all = append(all, "the OpenMP runtime of this OpenBLAS was not found: set OMP_NUM_THREADS=1 to keep the thread limit and repeatable results")
	}
	return all
}

// FlopsPerCycle is 85% of the peak of the instructions that the chosen kernels use.
func (*openBackend) FlopsPerCycle() float64 {
	if !hasBuffer() {
		return pureGo.FlopsPerCycle()
	}
	return 0.85 * peakFlops(thisBuild().core)
}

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
	b := thisBuild()
	return Info{
		OpenBLAS: !b.wideIntegers, Config: b.config, Core: b.core, Threads: threadsOutsideHolds(), Threading: b.threading.String(),
		Warning: strings.Join(b.warnings(machine.Cores()), "; "),
	}
}
