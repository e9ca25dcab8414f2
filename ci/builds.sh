#!/usr/bin/env bash
# Runs the tests of concurrency, repeatability and limits on each of Debian's three builds of OpenBLAS.
# They are unpacked in a temporary folder, so the machine's own stays as it is.
. "$(dirname "$0")/lib.sh"

builds=(pthread openmp serial)
declare -A tests=(
	[blas]='TestTheBuildIsRecognized TestConcurrentProductsAreRight TestEveryThreadGetsTheSameBits TestHoldsNestAndRestore
		TestCallsEndUnderLimitsOnMappings TestProductsAndSolves TestBandLUMatchesDenseSolves TestBandCholeskyMatchesDenseSolves'
	[solver]='TestManyGoroutinesGetTheSameBits TestWatchingChangesNothing TestAwkwardSizesAndViews'
	[cmd/kaczmarz]='TestInfoNamesTheBuildOfOpenBLAS TestTheThreadsOfOpenBLASChangeNoBit TestALimitOnMappingsIsPlannedFor'
)

make_scratch
download() (cd "$scratch" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${builds[@]/#/libopenblas0-}")
download || { apt_get update || true; download; } || fail "could not download Debian's builds of OpenBLAS"
for archive in "$scratch"/*.deb; do dpkg-deb --extract "$archive" "$scratch"; done

for package in "${!tests[@]}"; do
	CGO_ENABLED=1 go test -c -o "$scratch/test" "./$package"
	names=$(echo ${tests[$package]})
	for build in "${builds[@]}"; do
		library=$(echo "$scratch"/usr/lib/*/"openblas-$build")
		(cd "$package" && LD_LIBRARY_PATH=$library KACZMARZ_TEST_OPENBLAS=$build "$scratch/test" -test.v -test.short -test.timeout 5m -test.run "^(${names// /|})\$") \
			>"$scratch/log" 2>&1 || fail "$package fails on the $build build: $(cat "$scratch/log")"
		for name in $names; do
			grep -q "^--- PASS: $name " "$scratch/log" || fail "$package: $name did not run on the $build build"
		done
		echo "ok  $package on the $build build"
	done
done
