#!/usr/bin/env bash
# ci/demo.sh BINARY FOLDER solves a generated system, then tunes a model of a generated table and predicts with error bars.
. "$(dirname "$0")/lib.sh"

binary=$(realpath "$1")
mkdir -p "$2"
cd "$2"
trap 'rm -f A.npy' EXIT # half a gigabyte

kaczmarz() {
	printf '\n$ kaczmarz %s\n' "$*"
	"$binary" "$@"
}

kaczmarz info
kaczmarz gen kernel A.npy b.npy --rows 8000
kaczmarz solve A.npy b.npy -o x.npy --plot convergence.png
kaczmarz gen table train.csv new.csv --rows 5000
kaczmarz fit train.csv --target y --tune --holdout 0.2 --plot fit.png -o demo.model
kaczmarz predict demo.model new.csv --std --keep y -o predictions.csv
head -n 4 predictions.csv
printf '\nThe files are in %s.\n' "$2"
