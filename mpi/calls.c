//go:build mpi

#include <mpi.h>
#include <signal.h>
#include <stdio.h>

#include "calls.h"

_Alignas(4096) double kz_staging[STAGING_LENGTH];

static MPI_Comm comms[2];
// A meeting has its own communicator, since other ranks may be inside another collective.
static MPI_Comm meeting_comm;
static MPI_Request meeting = MPI_REQUEST_NULL;

#define TRY(call) do { int code = (call); if (code != MPI_SUCCESS) return code; } while (0)

// Some network drivers install signal handlers as they load. The Go runtime needs its own back.
static int init_keeping_handlers(void) {
	static const int kept[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGINT, SIGTERM, SIGUSR1};
	enum { count = sizeof kept / sizeof kept[0] };
	struct sigaction handlers[count];
	for (int i = 0; i < count; i++) sigaction(kept[i], NULL, &handlers[i]);
	int provided;
	int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	for (int i = 0; i < count; i++) sigaction(kept[i], &handlers[i], NULL);
	return code;
}

int kz_init(int *rank, int *size) {
	TRY(init_keeping_handlers());
	TRY(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
	comms[ALL_RANKS] = MPI_COMM_WORLD;
	TRY(MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &comms[THIS_NODE]));
	TRY(MPI_Comm_dup(MPI_COMM_WORLD, &meeting_comm));
	TRY(MPI_Comm_rank(MPI_COMM_WORLD, rank));
	return MPI_Comm_size(MPI_COMM_WORLD, size);
}

int kz_sum(enum scope among, int n) {
	return MPI_Allreduce(MPI_IN_PLACE, kz_staging, n, MPI_DOUBLE, MPI_SUM, comms[among]);
}

int kz_sum_to(int root, int rank, int n) {
	if (rank == root) return MPI_Reduce(MPI_IN_PLACE, kz_staging, n, MPI_DOUBLE, MPI_SUM, root, MPI_COMM_WORLD);
	return MPI_Reduce(kz_staging, NULL, n, MPI_DOUBLE, MPI_SUM, root, MPI_COMM_WORLD);
}

int kz_broadcast(int root, int n) {
	return MPI_Bcast(kz_staging, n, MPI_DOUBLE, root, MPI_COMM_WORLD);
}

int kz_meet_start(void) {
	// A meeting that was given up is still open, and the others will come to that one.
	return meeting == MPI_REQUEST_NULL ? MPI_Ibarrier(meeting_comm, &meeting) : MPI_SUCCESS;
}

int kz_meet_test(int *met) { return MPI_Test(&meeting, met, MPI_STATUS_IGNORE); }

int kz_finalize(void) { return MPI_Finalize(); }

void kz_abort(int status) { MPI_Abort(MPI_COMM_WORLD, status); }

void kz_describe(int code, char *text, int capacity) {
	char full[MPI_MAX_ERROR_STRING] = "unknown error";
	int length;
	MPI_Error_string(code, full, &length);
	snprintf(text, capacity, "%s", full);
}
