#!/usr/bin/env bash
# ci/test-archive.sh ARCHIVE unpacks a Linux archive outside the checkout, and solves, fits and predicts with it.
archive=$(realpath "$1")
. "$(dirname "$0")/lib.sh"

make_scratch
cd "$scratch"
tar -xzf "$archive" --strip-components=1
backend=go emulator=()
case $archive in
*-openblas.tar.gz) backend=openblas ;;
*-arm64.tar.gz) emulator=("$(command -v qemu-aarch64)") || fail "qemu-aarch64 is missing. Run: sudo apt-get install qemu-user" ;;
esac

kaczmarz() { env -i "${emulator[@]}" ./kaczmarz "$@"; }

# expect TEXT COMMAND... runs a command that must succeed and print TEXT.
expect() {
	local printed
	printed=$("${@:2}")
	[[ $printed == *"$1"* ]] || fail "$archive: '${*:2}' did not print $1: $printed"
}

headers=$(readelf --program-headers --dynamic kaczmarz)
[[ $headers != *INTERP* && $headers != *NEEDED* ]] || fail "$archive: the binary needs shared libraries"
for licence in LICENSE licenses/go/LICENSE licenses/gonum.org/v1/gonum/LICENSE; do
	[ -s "$licence" ] || fail "$archive: $licence is missing"
done

expect "\"backend\":\"$backend\"" kaczmarz info --json
kaczmarz gen kernel A.npy b.npy --rows 300 --quiet
for method in cdpp direct; do
	expect "\"method\":\"$method\",\"backend\":\"$backend\",\"converged\":true" kaczmarz solve A.npy b.npy -o x.npy --method "$method" --json --quiet
done
kaczmarz gen table train.csv new.csv --rows 200 --quiet
kaczmarz fit train.csv --target y -o model --quiet
kaczmarz predict model new.csv -o predictions.csv
[ "$(wc -l <predictions.csv)" = "$(wc -l <new.csv)" ] || fail "$archive: predict did not write a line for each row"
echo "$(basename "$archive") works"
