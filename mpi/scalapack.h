// LU by ScaLAPACK, of a matrix whose rows are dealt to the ranks in blocks. To Fortran they are the columns of
// its transpose, on a grid of one row of processes. Each function returns ScaLAPACK's info.

struct kz_lu {
	int n, matrix[9], vector[9];
	// All three come from malloc, for the reason that calls.h gives. Only rank 0 has x.
	double *rows, *x;
	int *pivots;
};

// kz_lu_new returns NULL if there is no memory.
struct kz_lu *kz_lu_new(int n, int block, size_t entries);
void kz_lu_free(struct kz_lu *lu);
int kz_lu_factor(struct kz_lu *lu, int block, int ranks);
int kz_lu_solve(struct kz_lu *lu, int transposed);
