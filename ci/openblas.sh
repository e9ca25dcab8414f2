#!/usr/bin/env bash
# ci/openblas.sh check     succeeds if a C compiler can link OpenBLAS and LAPACKE
# ci/openblas.sh install   installs them if it cannot, or prints the command that would
. "$(dirname "$0")/lib.sh"

packages=(gcc libc6-dev libopenblas-dev liblapacke-dev)
make_scratch

links() {
	# The compiler and its flags are lists of words.
	echo 'char LAPACKE_dpotrf(); char openblas_get_config(); int main(void) { return LAPACKE_dpotrf() + openblas_get_config(); }' |
		$(go env CC) -x c - -o "$scratch/probe" $(go env CGO_LDFLAGS) -llapacke -lopenblas 2>/dev/null
}

case "${1:-}" in
check) links ;;
install)
	links && exit
	echo "OpenBLAS is missing: installing ${packages[*]}" >&2
	apt_install "${packages[@]}" && links && exit
	fail "Could not install OpenBLAS. On Debian or Ubuntu, run: sudo apt-get install ${packages[*]}"
	;;
*) fail "usage: $0 check|install" ;;
esac
