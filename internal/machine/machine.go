// Package machine reports the cores and the memory that this process may use.
package machine

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"sync"

	"github.com/pbnjay/memory"
)

var limits = sync.OnceValue(func() cgroupLimits { return readCgroup(os.DirFS("/")) })

// Cores returns the cores that GOMAXPROCS, the affinity mask and the CPU quota all allow.
func Cores() int {
	cores := min(runtime.GOMAXPROCS(0), runtime.NumCPU())
	if quota := limits().cores; quota > 0 {
		cores = min(cores, int(math.Ceil(quota)))
	}
	return cores
}

// Memory returns the bytes of physical memory, or the cgroup's limit if that is lower.
func Memory() int64 {
	total := int64(memory.TotalMemory())
	if total <= 0 {
		total = 4 << 30 // the system does not say, so assume a small machine
	}
	if limit := limits().memory; limit > 0 {
		return min(total, limit)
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
