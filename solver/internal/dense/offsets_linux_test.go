package dense

import (
	"slices"
	"syscall"
	"testing"
	"unsafe"

	"github.com/kaczmarz-go/kaczmarz/blas"
)

func reserve(t *testing.T, count int) (data []float64, release func()) {
	t.Helper()
	memory, err := syscall.Mmap(-1, 0, 8*count, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON|syscall.MAP_NORESERVE)
	if err != nil {
		t.Skipf("cannot reserve the addresses: %v", err)
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), count), func() { _ = syscall.Munmap(memory) }
}

// A view with a huge stride puts its last rows past 2³¹ entries, in memory that is never touched otherwise.
func TestOffsetsPast32Bits(t *testing.T) {
	const rows, stride = 9, 1<<28 + 8
	data, release := reserve(t, rows*stride)
	defer release()
	for i := range rows {
		data[i*stride], data[i*stride+1] = float64(i), 1
	}
	backend, linked := blas.OpenBLAS()
	if !linked {
		backend = blas.Go()
	}
	for _, k := range []int{1, 4} {
		y, sums := make([]float64, k*rows), make([]float64, 2*k)
		MulRows(backend, y, rows, data, stride, rows, 2, slices.Repeat([]float64{2, 5}, k), 2, k, 0)
		AddRows(backend, sums, 2, data, stride, rows, 2, slices.Repeat([]float64{1}, k*rows), rows, k, 1)
		if y[k*rows-1] != 21 || sums[2*k-2] != 36 {
			t.Errorf("got %v and %v", y, sums)
		}
	}
}
