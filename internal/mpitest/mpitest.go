// Package mpitest starts MPI jobs for tests, on this machine alone.
package mpitest

import "strconv"

// Launcher returns the words that go before a program to run it on that many ranks.
// The ranks talk through shared memory, and reach the launcher over loopback.
func Launcher(ranks int) []string {
	return []string{
		"mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--host", "localhost:" + strconv.Itoa(ranks), "-np", strconv.Itoa(ranks),
		"--mca", "plm", "isolated", "--mca", "ras", "^slurm,gridengine",
		"--mca", "oob_tcp_if_include", "lo",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "osc", "sm",
		"--mca", "btl_vader_single_copy_mechanism", "none", // containers forbid reading another process
		"--mca", "mpi_yield_when_idle", "1", // there may be more ranks than cores
		"--mca", "odls_base_sigkill_timeout", "0",
		"--timeout", "120", // a hang fails the test, and leaves no process behind
	}
}
