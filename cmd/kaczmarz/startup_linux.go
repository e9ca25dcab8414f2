//go:build cgo && !purego

package main

/*
// Under ulimit -v or -d, the libraries can use up the limit before main runs. As it loads, OpenBLAS maps
// 128 MiB for each core, and retries for ever if that fails. glibc reserves 64 MiB for each thread.
// The solver needs neither, and only the environment stops them. So the program starts itself again
// with that environment, from .preinit_array, which runs before any library is set up.

#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __GLIBC__
static int is_limited(int resource) {
	struct rlimit limit;
	return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static void restart_lean(int argc, char **argv, char **env) {
	static char *const lean[] = {"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MALLOC_ARENA_MAX=1"};
	enum { settings = sizeof lean / sizeof lean[0] };
	if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) return;
	if (getauxval(AT_SECURE)) return; // the loader would drop a setting, and the restarts would never end

	int count = 0;
	while (env[count]) count++;
	char *next[count + settings + 1];
	int length = 0, present = 0;
	for (int i = 0; i < count; i++) {
		int replaced = 0;
		for (int s = 0; s < settings; s++) {
			replaced |= strncmp(env[i], lean[s], strlen(lean[s]) - 1) == 0;
			present |= (strcmp(env[i], lean[s]) == 0) << s;
		}
		if (!replaced) next[length++] = env[i];
	}
	if (present == (1 << settings) - 1) return;
	for (int s = 0; s < settings; s++) next[length++] = lean[s];
	next[length] = NULL;
	execve((const char *)getauxval(AT_EXECFN), argv, next); // if it fails, this process goes on as it is
}

__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(int, char **, char **) = restart_lean;
#endif
*/
import "C"
