//go:build cgo && !purego

package blas

/*
#cgo linux LDFLAGS: -ldl
#define _GNU_SOURCE
#ifndef _WIN32
#include <dlfcn.h>
#endif

int openblas_get_num_threads(void);
void openblas_set_num_threads(int);

static int (*get_openmp)(void);
static void (*set_openmp)(int);

// The OpenMP runtime is there only if OpenBLAS brought it, so it cannot be linked by name.
static int find_openmp(void) {
#ifndef _WIN32
	get_openmp = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
	set_openmp = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
#endif
	return get_openmp && set_openmp;
}

static int swap_openmp(int threads) {
	int before = get_openmp();
	set_openmp(threads);
	return before;
}
*/
import "C"

import (
	"runtime"
	"sync"
)

// holds counts the solves that need OpenBLAS on one thread.
var holds struct {
	sync.Mutex
	count, threadsBefore int
}

func (*openBackend) Hold() {
	hasBuffer() // before an OpenMP build lends us those of its idle threads, which it takes back
	holds.Lock()
	defer holds.Unlock()
	holds.count++
	if holds.count == 1 {
		holds.threadsBefore = processThreads()
		setProcessThreads(1)
	}
}

func (*openBackend) Release() {
	holds.Lock()
	defer holds.Unlock()
	holds.count--
	if holds.count == 0 {
		setProcessThreads(holds.threadsBefore)
	}
}

func processThreads() int { return int(C.openblas_get_num_threads()) }

func setProcessThreads(threads int) {
	defer restoreOpenMP(suspendOpenMP()) // some versions set this thread's OpenMP count as well
	C.openblas_set_num_threads(C.int(threads))
}

func threadsOutsideHolds() int {
	holds.Lock()
	defer holds.Unlock()
	if holds.count > 0 {
		return holds.threadsBefore
	}
	return processThreads()
}

var canSetOpenMP = sync.OnceValue(func() bool { return thisBuild().threading == openMP && C.find_openmp() != 0 })

// suspendOpenMP ties the goroutine to its thread, whose OpenMP count it sets to 1.
// It returns the count before, or 0 if OpenBLAS does not use OpenMP.
func suspendOpenMP() (before int) {
	if !canSetOpenMP() {
		return 0
	}
	runtime.LockOSThread()
	return int(C.swap_openmp(1))
}

func restoreOpenMP(before int) {
	if before == 0 {
		return
	}
	if before > 1 {
		C.swap_openmp(C.int(before))
	}
	runtime.UnlockOSThread()
}
