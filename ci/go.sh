#!/usr/bin/env bash
# Runs the go command, without cgo if OpenBLAS cannot be linked. A CGO_ENABLED that is set is respected.
. "$(dirname "$0")/lib.sh"

if [ -z "${CGO_ENABLED:-}" ] && ! ci/openblas.sh check; then
	echo "OpenBLAS is missing: going on in pure Go, which is slower. To install it: ci/openblas.sh install" >&2
	export CGO_ENABLED=0
fi
exec go "$@"
