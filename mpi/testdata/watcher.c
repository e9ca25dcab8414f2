// Preloaded into a rank, this stands between it and MPI. It ends the job if a buffer
// is not in the program's static data, and at the end says which buffers it saw.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <mpi.h>
#include <stdio.h>

static const void *last;
static int buffers, longest;

static void watch(const void *buffer, int count) {
	Dl_info image;
	if (buffer == NULL || buffer == MPI_IN_PLACE) return;
	if (!dladdr(buffer, &image)) {
		fprintf(stderr, "MPI was given %p, which is on a heap or a stack\n", buffer);
		PMPI_Abort(MPI_COMM_WORLD, 9);
	}
	buffers += buffer != last;
	last = buffer;
	if (count > longest) longest = count;
}

int MPI_Allreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
	watch(from, count);
	watch(to, count);
	return PMPI_Allreduce(from, to, count, type, op, comm);
}

int MPI_Reduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm) {
	watch(from, count);
	watch(to, count);
	return PMPI_Reduce(from, to, count, type, op, root, comm);
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
	watch(buffer, count);
	return PMPI_Bcast(buffer, count, type, root, comm);
}

int MPI_Finalize(void) {
	fprintf(stderr, "%d static buffer, of %d numbers at most\n", buffers, longest);
	return PMPI_Finalize();
}
