package machine

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"unsafe"
)

func adviseHugePages(memory []byte) {
	skip := -uintptr(unsafe.Pointer(&memory[0])) % uintptr(os.Getpagesize())
	_ = syscall.Madvise(memory[skip:], syscall.MADV_HUGEPAGE) // only a hint, which some kernels refuse
}

// PeakResident returns the largest resident size of this process so far, or 0 if it is not known.
func PeakResident() int64 { return kibibytes("/proc/self/status", "VmHWM:") }

// Available returns the bytes that the process can still take without swapping, up to Memory.
func Available() int64 {
	left := Memory() - kibibytes("/proc/self/status", "VmRSS:")
	if free := kibibytes("/proc/meminfo", "MemAvailable:"); free > 0 {
		left = min(left, free)
	}
	return cgroupRoom(os.DirFS("/"), left)
}

func kibibytes(file, key string) int64 {
	text, _ := os.ReadFile(file)
	_, rest, _ := strings.Cut(string(text), key)
	var count int64
	_, _ = fmt.Sscan(rest, &count) // 0 stands for unknown
	return count << 10
}
