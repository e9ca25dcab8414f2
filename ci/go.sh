#!/usr/bin/env bash
# Runs the go command with the flags that link this machine's OpenBLAS, or without cgo if there is none.
# A CGO_ENABLED that is set is respected, and TAGS names further build tags.
. "$(dirname "$0")/lib.sh"

openblas_tag=
if [ "${CGO_ENABLED:-}" != 0 ] && ! find_openblas && [ -z "${CGO_ENABLED:-}" ]; then
	echo "OpenBLAS is missing: going on in pure Go, which is slower. To install it: ci/openblas.sh install" >&2
	export CGO_ENABLED=0
fi

# Only the last -tags counts, so it repeats those that GOFLAGS has.
flags=$(go env GOFLAGS)
tags=$(echo $(sed -n 's/.*-tags=\([^ ]*\).*/\1/p' <<<"$flags") ${TAGS:-} $openblas_tag | tr ' ' ,)
[ -z "$tags" ] || export GOFLAGS="$flags -tags=$tags"
exec go "$@"
