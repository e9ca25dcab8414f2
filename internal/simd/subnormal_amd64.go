//go:build !purego

package simd

import "runtime"

// WithoutSubnormals runs work with subnormal numbers read and written as zero. The factors of a kernel
// that decays are full of them in float32, and many processors take a hundred cycles over each.
// work must stay on its goroutine, and call no code of the library's user.
func WithoutSubnormals(work func()) {
	const flushToZero, subnormalsAreZero = 1 << 15, 1 << 6
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before := readControl()
	defer writeControl(before)
	writeControl(before | flushToZero | subnormalsAreZero)
	work()
}

// readControl and writeControl reach this thread's MXCSR.
func readControl() uint32

func writeControl(bits uint32)
