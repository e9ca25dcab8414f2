#!/usr/bin/env bash
# ci/api.sh                 fails if apidiff finds an incompatible change against the API of any release
# ci/api.sh record COMMIT   records the API of a release in ci/testdata/api/COMMIT, beside those of the others
#
# A record is in apidiff's own format, so it changes with the version below, and not with Go's.
. "$(dirname "$0")/lib.sh"

version=v0.0.0-20261009195045-ca0d7ba23607
records=$PWD/ci/testdata/api

make_scratch
GOBIN=$scratch go install "golang.org/x/exp/cmd/apidiff@$version"
GOFLAGS="$(go env GOFLAGS) -tags=mpi"
export GOFLAGS CGO_ENABLED=1

if [ "${1:-}" = record ]; then
	commit=$(git rev-parse --short=7 "${2:?name the commit of the release}")
	mkdir "$scratch/release" "$scratch/api"
	git archive "$commit" | tar -x -C "$scratch/release"
	cd "$scratch/release"
	for package in $(go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -vE '/internal(/|$)'); do
		name=${package#"${module%/*}"/}
		GOFLAGS="$GOFLAGS -trimpath" "$scratch/apidiff" -w "$scratch/export" "$package"
		gzip -9n <"$scratch/export" >"$scratch/api/${name//\//.}.gz"
	done
	rm -rf "${records:?}/$commit"
	mv "$scratch/api" "$records/$commit"
	exit
fi

# breaks FILE prints the incompatible changes in the package that a file of a record describes. Its first line is the import path.
breaks() {
	gzip -dc "$1" >"$scratch/export"
	"$scratch/apidiff" -incompatible "$scratch/export" "$(head -n 1 "$scratch/export")"
}

# apidiff exits with 0 whatever it finds, so the check is itself checked, on a copy of a file with a method renamed.
sed 's/SumOnNode/SumOnHost/g' mpi/world.go >"$scratch/world.go"
printf '{"Replace": {"%s": "%s"}}' "$PWD/mpi/world.go" "$scratch/world.go" >"$scratch/overlay.json"

for record in "$records"/*; do
	release=$(basename "$record")
	packages=("$record"/*.gz)
	broken=
	for file in "${packages[@]}"; do
		changes=$(breaks "$file")
		[ -z "$changes" ] || broken+=$'\n'"$(basename "$file" .gz):"$'\n'$changes
	done
	[ -z "$broken" ] || fail "programs written for the release $release would break:$broken"

	changes=$(GOFLAGS="$GOFLAGS -overlay=$scratch/overlay.json" breaks "$record/kaczmarz.mpi.gz")
	[[ $changes == *SumOnNode*removed* ]] || fail "apidiff missed a renamed method of the release $release: $changes"
	echo "ok  ${#packages[@]} packages keep the API of $release"
done
