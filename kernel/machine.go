package kernel

import (
	"math"
	"runtime"

	"github.com/pbnjay/memory"
)

func cores() int { return runtime.GOMAXPROCS(0) }

func memoryLimit() int64 {
	if total := memory.TotalMemory(); total > 0 {
		return int64(total)
	}
	return math.MaxInt64
}
