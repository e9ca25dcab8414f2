#!/usr/bin/env bash
# Runs gofmt and golangci-lint on all code, tests included. It installs the linter if that version is missing.
. "$(dirname "$0")/lib.sh"

version=2.15.0
bin=$(go env GOBIN)
linter=${bin:-$(go env GOPATH | cut -d: -f1)/bin}/golangci-lint

unformatted=$(gofmt -l .)
[ -z "$unformatted" ] || fail "not formatted by gofmt: $unformatted"

if [ "$("$linter" version --short 2>/dev/null)" != "$version" ]; then
	echo "installing golangci-lint $version in $(dirname "$linter")"
	go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
fi

# Each file is in one of these builds: with every C library, or with none and no assembly.
"$linter" run --allow-serial-runners --build-tags mpi ./...
"$linter" run --allow-serial-runners --build-tags purego ./...
