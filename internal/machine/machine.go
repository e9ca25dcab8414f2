// Package machine reports the cores and the memory that this process may use.
//
// It reads cgroups itself, since automemlimit knows neither memory.high nor CPU quotas, and Go's
// runtime follows a quota only in modules that ask for Go 1.25, and never below two threads.
package machine

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/metrics"
	"sync"

	"github.com/pbnjay/memory"
)

// Unlimited is the size that stands for no limit.
const Unlimited int64 = math.MaxInt64

var limits = sync.OnceValue(func() cgroupLimits { return readCgroup(os.DirFS("/")) })

var physicalMemory = sync.OnceValue(memory.TotalMemory)

// Cores returns the cores that GOMAXPROCS, the affinity mask and the CPU quota all allow.
func Cores() int {
	cores := min(runtime.GOMAXPROCS(0), runtime.NumCPU())
	if quota := limits().cores; quota > 0 {
		cores = min(cores, int(math.Ceil(quota)))
	}
	return cores
}

// Memory returns the bytes that this process may hold in all: the lower of SharedMemory and HeapLimit.
func Memory() int64 { return min(SharedMemory(), HeapLimit()) }

// SharedMemory returns the bytes of physical memory, or the cgroup's limit if that is lower. Other processes draw on it too.
func SharedMemory() int64 {
	total := int64(physicalMemory())
	if total <= 0 {
		total = 4 << 30 // the system does not say, so assume a small machine
	}
	if limit := limits().memory; limit > 0 {
		return min(total, limit)
	}
	return total
}

// HeapLimit returns the size to which Go's heap can grow under the limits on mappings, or Unlimited.
// All else that is mapped by now counts against it, such as Go's own reservations and OpenBLAS's buffers.
func HeapLimit() int64 {
	room := Unmapped()
	if room == Unlimited {
		return Unlimited
	}
	return room + heapBytes("objects", "unused", "free", "released")
}

// Allocatable returns wanted, or less if the limits on mappings do not leave Go that much beside what it holds.
func Allocatable(wanted int64) int64 {
	if Unmapped() == Unlimited {
		return wanted
	}
	// Go never unmaps its heap, and the gaps in it may not suit a large slice, so a fifth is kept back.
	left := func() int64 { return (Unmapped() + heapBytes("free", "released")) / 5 * 4 }
	if left() < wanted {
		runtime.GC() // the garbage of an earlier solve is room too
	}
	return min(wanted, left())
}

func heapBytes(classes ...string) (total int64) {
	samples := make([]metrics.Sample, len(classes))
	for i, class := range classes {
		samples[i].Name = "/memory/classes/heap/" + class + ":bytes"
	}
	metrics.Read(samples)
	for _, sample := range samples {
		total += int64(sample.Value.Uint64())
	}
	return total
}

// Bytes formats a size for a message, as in "1.5 GiB".
func Bytes(n int64) string {
	if n < 1024 {
		return fmt.Sprintf("%d B", n)
	}
	size, unit := float64(n)/1024, 0
	for ; size >= 1024; size /= 1024 {
		unit++
	}
	return fmt.Sprintf("%.1f %ciB", size, "KMGTPE"[unit])
}
