#!/usr/bin/env bash
# ci/dist.sh [PLATFORM...] builds release archives in dist/, and tests those for Linux. It runs on Debian for amd64.
. "$(dirname "$0")/lib.sh"

version=${VERSION:-devel}
platforms=("$@")
[ $# -gt 0 ] || platforms=(linux-amd64-openblas linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64)

# Static libraries do not name what they need. Debian's LAPACKE needs libtmglib, and OpenBLAS the Fortran runtime.
static_libraries=(liblapacke.a libtmglib.a libopenblas.a libgfortran.a libquadmath.a libm.a libc.a libgcc.a)
static_flags="-linkmode external -extldflags '-static -Wl,--gc-sections -ltmglib -lopenblas -lgfortran -lquadmath -lm'"

# go_licences copies the licence files of Go, and of each module, from beside and above every linked package.
go_licences() {
	local into=$1 path top dir file
	install -D -m 644 "$(go env GOROOT)/LICENSE" "$into/go/LICENSE"
	go list -deps -f '{{if and .Module (not .Module.Main)}}{{.Module.Path}}|{{.Module.Dir}}|{{.Dir}}{{end}}' ./cmd/kaczmarz >"$scratch/linked"
	while IFS='|' read -r path top dir; do
		while [[ $dir == "$top"* ]]; do
			for file in "$dir"/{LICEN[CS]E*,COPYING*,NOTICE*,PATENTS,OFL*,licenses/*,THIRD_PARTY_LICENSES/*}; do
				if [ -f "$file" ] && [ ! -e "$into/$path${file#"$top"}" ]; then install -D -m 644 "$file" "$into/$path${file#"$top"}"; fi
			done
			dir=${dir%/*}
		done
		[ -d "$into/$path" ] || fail "found no licence for $path"
	done <"$scratch/linked"
}

# c_licences copies the notices of the Debian packages that hold the static libraries, and the texts that those refer to.
c_licences() {
	local into=$1/debian library file package
	for library in "${static_libraries[@]}"; do
		file=$($(go env CC) -print-file-name="$library")
		[ -f "$file" ] || fail "$library is missing. Run: sudo apt-get install libopenblas-dev liblapacke-dev gfortran"
		package=$(dpkg-query -S "$(realpath "$file")" | cut -d: -f1)
		install -D -m 644 "/usr/share/doc/$package/copyright" "$into/$package/copyright"
		dpkg-query -W -f "$library"' is built from the Debian source package ${source:Package} ${source:Version}\n' "$package" >>"$into/SOURCES"
	done
	cp /usr/share/common-licenses/{LGPL-2.1,GPL-2,GPL-3,Apache-2.0} "$into"
}

# build makes the archive of one platform, in a subshell that keeps its environment to itself.
build() (
	IFS=- read -r GOOS GOARCH variant <<<"$1"
	export GOOS GOARCH CGO_ENABLED=0
	name=kaczmarz-$version-$1
	folder=$scratch/$name
	ldflags="-s -w -X main.release=$version"
	tags=
	mkdir "$folder"
	if [ "$variant" = openblas ]; then
		CGO_ENABLED=1
		tags=netgo # flag parsing imports net, whose C resolver cannot be linked statically
		ldflags+=" $static_flags"
		c_licences "$folder/licenses"
	fi
	# Debug information would be stripped anyway.
	GOGC=400 go build -tags "$tags" -gcflags all=-dwarf=false -ldflags "$ldflags" -o "$folder/" ./cmd/kaczmarz
	go_licences "$folder/licenses"
	cp -r LICENSE README.md docs "$folder"
	if [ "$GOOS" = windows ]; then
		(cd "$scratch" && zip -qr "$dist/$name.zip" "$name")
	else
		tar -C "$scratch" --owner=0 --group=0 -czf "$dist/$name.tar.gz" "$name"
	fi
	if [ "$GOOS" = linux ]; then ci/test-archive.sh "$dist/$name.tar.gz"; fi
)

make_scratch
dist=$PWD/dist
mkdir -p "$dist"
rm -f "$dist"/kaczmarz-* "$dist/SHA256SUMS"
for platform in "${platforms[@]}"; do
	echo "building $platform"
	build "$platform"
done
cd "$dist"
sha256sum kaczmarz-* | tee SHA256SUMS
