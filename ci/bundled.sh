#!/usr/bin/env bash
# Builds the command on an OpenBLAS that has LAPACKE inside, as upstream's has, with no liblapacke to be had.
# The library is put together from Debian's static ones, and offered as a cluster's module would offer it.
. "$(dirname "$0")/lib.sh"

make_scratch
lib=$scratch/lib
mkdir "$lib"
$(go env CC) -shared -o "$lib/libopenblas.so" -Wl,-soname,libopenblas.so \
	-Wl,--whole-archive -l:liblapacke.a -l:libtmglib.a -l:libopenblas.a -Wl,--no-whole-archive -lgfortran -lm -lpthread
echo 'This fails any link that asks for it.' >"$lib/liblapacke.so"
export LIBRARY_PATH=$lib LD_LIBRARY_PATH=$lib
! links_lapacke -llapacke -lopenblas || fail "the system's liblapacke is not hidden"

env -u CGO_ENABLED ci/go.sh build -o "$scratch/kaczmarz" ./cmd/kaczmarz
cd "$scratch"
[[ $(ldd kaczmarz) == *"$lib/libopenblas.so"* ]] || fail "the command does not link the OpenBLAS that has LAPACKE inside"
./kaczmarz gen kernel A.npy b.npy --rows 300 --quiet
report=$(./kaczmarz solve A.npy b.npy -o x.npy --method direct --json --quiet)
[[ $report == *'"backend":"openblas"'* ]] || fail "the solve did not use it: $report"
echo "ok  on an OpenBLAS with LAPACKE inside"
