#!/usr/bin/env bash
# ci/openblas.sh check     succeeds if a C compiler can link OpenBLAS and LAPACKE
# ci/openblas.sh install   installs them if it cannot, or prints the command that would
. "$(dirname "$0")/lib.sh"

packages=(gcc libc6-dev libopenblas-dev liblapacke-dev)

case "${1:-}" in
check) find_openblas ;;
install)
	find_openblas && exit
	echo "OpenBLAS is missing: installing ${packages[*]}" >&2
	apt_install "${packages[@]}" && find_openblas && exit
	fail "Could not install OpenBLAS. On Debian or Ubuntu, run: sudo apt-get install ${packages[*]}"
	;;
*) fail "usage: $0 check|install" ;;
esac
