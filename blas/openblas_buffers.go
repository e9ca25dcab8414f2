//go:build cgo && !purego

package blas

/*
#ifdef __linux__
// OpenBLAS's pool of buffers, which stay mapped once they are given back. Not every build exports it.
__attribute__((weak)) void *blas_memory_alloc(int);
__attribute__((weak)) void blas_memory_free(void *);

static int map_buffers(int count) {
	if (!blas_memory_alloc || !blas_memory_free) return 0;
	void *taken[count];
	for (int i = 0; i < count; i++) taken[i] = blas_memory_alloc(0);
	for (int i = 0; i < count; i++) blas_memory_free(taken[i]);
	return 1;
}
#else
static int map_buffers(int count) { return 0; }
#endif
*/
import "C"

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// buffers counts the work buffers of OpenBLAS that calls may use. A call holds one from enter to leave.
var buffers = struct {
	growing sync.Mutex
	first   sync.Once
	total   atomic.Int64
	// free is below zero by the number of calls that wait, each for one send on returned.
	// A call that need not wait takes no lock.
	free     atomic.Int64
	returned chan struct{}
}{returned: make(chan struct{}, math.MaxInt32)}

func enter() (openMPThreads int) {
	takeBuffer()
	return suspendOpenMP()
}

func leave(openMPThreads int) {
	restoreOpenMP(openMPThreads)
	giveBuffer()
}

func takeBuffer() {
	if buffers.free.Add(-1) < 0 {
		<-buffers.returned
	}
}

func giveBuffer() {
	if buffers.free.Add(1) <= 0 {
		buffers.returned <- struct{}{}
	}
}

func hasBuffer() bool {
	buffers.first.Do(func() { growBuffers(1) })
	return buffers.total.Load() > 0
}

func (*openBackend) Reserve(goroutines int) int {
	goroutines = max(1, goroutines)
	return min(goroutines, growBuffers(goroutines))
}

// growBuffers raises the number of buffers towards the one wanted, and returns it.
func growBuffers(wanted int) int {
	buffers.growing.Lock()
	defer buffers.growing.Unlock()
	have, most := int(buffers.total.Load()), min(thisBuild().mostCalls, 2*runtime.NumCPU())
	total := most
	if have >= min(wanted, most) {
		return have
	}
	if room := machine.Unmapped(); room != machine.Unlimited {
		total = min(wanted, most, affordableBuffers(have, room))
		if total <= have || thisBuild().threadBuffers || !mapBuffers(have, total) {
			return have
		}
	}
	buffers.total.Store(int64(total))
	for range total - have {
		giveBuffer()
	}
	return total
}

// affordableBuffers returns how many buffers there may be, with some mapped and room for more. The first is worth
// nearly any room, since pure Go is ten times slower. The others leave two thirds of it to the data.
func affordableBuffers(have int, room int64) int {
	size := int64(257 << 20) // OpenBLAS's BUFFER_SIZE, and some pages
	if runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64" {
		size = 129 << 20
	}
	const leastForData = 64 << 20
	if have == 0 && room < size+leastForData {
		return 0
	}
	return max(1, int((room/size+int64(have))/3))
}

// mapBuffers has OpenBLAS map buffers up to the total. Those that it has are idle meanwhile, so that the count is exact.
func mapBuffers(have, total int) bool {
	for range have {
		takeBuffer()
		defer giveBuffer()
	}
	return C.map_buffers(C.int(total)) != 0
}
