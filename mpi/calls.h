// The MPI calls of the package, as plain functions: cgo cannot use MPI's macros.
// Each returns an MPI error code.

enum scope { ALL_RANKS, THIS_NODE };

int kz_init(int *rank, int *size);
int kz_sum(enum scope among, double *x, int n);
int kz_sum_to(int root, int rank, double *x, int n);
int kz_broadcast(int root, double *x, int n);
int kz_meet_start(void);
int kz_meet_test(int *met);
int kz_finalize(void);
void kz_abort(int status);
void kz_describe(int code, char *text, int capacity);
