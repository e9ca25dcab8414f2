//go:build mpi && scalapack

#include <stdlib.h>

#include "scalapack.h"

// ScaLAPACK has no header. A Fortran routine takes the length of each of its strings last.
void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void descinit_(int *descriptor, const int *m, const int *n, const int *mb, const int *nb, const int *first_row, const int *first_column,
	const int *context, const int *stride, int *info);
void pdgetrf_(const int *m, const int *n, double *a, const int *ia, const int *ja, const int *descriptor, int *pivots, int *info);
void pdgetrs_(const char *trans, const int *n, const int *columns, const double *a, const int *ia, const int *ja, const int *descriptor,
	const int *pivots, double *b, const int *ib, const int *jb, const int *b_descriptor, int *info, size_t trans_length);

static const int zero = 0, one = 1;

struct kz_lu *kz_lu_new(int n, int block, size_t entries) {
	struct kz_lu *lu = calloc(1, sizeof *lu);
	if (!lu) return NULL;
	lu->n = n;
	lu->rows = calloc(entries, sizeof(double));
	lu->x = calloc(n, sizeof(double));
	lu->pivots = calloc((size_t)n + block, sizeof(int));
	if (lu->rows && lu->x && lu->pivots) return lu;
	kz_lu_free(lu);
	return NULL;
}

void kz_lu_free(struct kz_lu *lu) {
	free(lu->rows);
	free(lu->x);
	free(lu->pivots);
	free(lu);
}

// grid returns the context of all ranks, which the first call makes.
static int grid(int ranks) {
	static int context = -1;
	if (context < 0) {
		Cblacs_get(-1, 0, &context);
		Cblacs_gridinit(&context, "Row", 1, ranks);
	}
	return context;
}

int kz_lu_factor(struct kz_lu *lu, int block, int ranks) {
	int context = grid(ranks), info;
	descinit_(lu->matrix, &lu->n, &lu->n, &block, &block, &zero, &zero, &context, &lu->n, &info);
	if (info == 0) descinit_(lu->vector, &lu->n, &one, &block, &block, &zero, &zero, &context, &lu->n, &info);
	if (info == 0) pdgetrf_(&lu->n, &lu->n, lu->rows, &one, &one, lu->matrix, lu->pivots, &info);
	return info;
}

int kz_lu_solve(struct kz_lu *lu, int transposed) {
	int info;
	pdgetrs_(transposed ? "N" : "T", &lu->n, &one, lu->rows, &one, &one, lu->matrix, lu->pivots, lu->x, &one, &one, lu->vector, &info, 1);
	return info;
}
