#!/usr/bin/env bash
# Runs gofmt and golangci-lint on all code, tests included. It installs the linter if that version is missing,
# and with the argument install does nothing else.
. "$(dirname "$0")/lib.sh"

version=2.15.0
bin=$(go env GOBIN)
linter=${bin:-$(go env GOPATH | cut -d: -f1)/bin}/golangci-lint

# Both the compiler and the linter are faster with fewer garbage collections.
export GOGC=400

if [ "$("$linter" version --short 2>/dev/null)" != "$version" ]; then
	echo "installing golangci-lint $version in $(dirname "$linter")"
	go install -ldflags '-s -w' "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
fi
[ "${1:-}" != install ] || exit 0

unformatted=$(gofmt -l .)
[ -z "$unformatted" ] || fail "not formatted by gofmt: $unformatted"

"$linter" run --allow-serial-runners --build-tags mpi,scalapack ./...
# The second run is for the files that the first one's build leaves out.
portable=$(go list -tags mpi -f '{{if .IgnoredGoFiles}}{{.Dir}}{{end}}' ./... | grep -vx "$PWD/mpi" | sed "s|^$PWD|.|")
"$linter" run --allow-serial-runners --build-tags purego $portable
