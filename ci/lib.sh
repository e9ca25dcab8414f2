# Shared by the scripts in this folder, which source it. It moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

module=github.com/kaczmarz-go/kaczmarz

fail() {
	echo "$*" >&2
	exit 1
}

# apt_get runs apt-get as root or through sudo. It asks for a password only on a terminal.
apt_get() {
	local run=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
	command -v apt-get >/dev/null || return 1
	if [ "$(id -u)" != 0 ]; then
		command -v sudo >/dev/null || return 1
		if [ -t 0 ]; then sudo -v || return 1; fi
		run=(sudo -n "${run[@]}")
	fi
	"${run[@]}" "$@"
}

# apt_install installs Debian packages.
apt_install() {
	# One unreachable source fails the update, and the install may still succeed.
	apt_get update || true
	apt_get install -y --no-install-recommends "$@" >/dev/null
}

# links_lapacke FLAG... succeeds if a C program that calls OpenBLAS and LAPACKE links with those flags.
links_lapacke() {
	local folder status=0
	folder=$(mktemp -d)
	# The compiler and its flags are lists of words.
	echo 'char LAPACKE_dpotrf_work(); char openblas_get_config(); int main(void) { return LAPACKE_dpotrf_work() + openblas_get_config(); }' |
		$(go env CC) -x c - -o "$folder/probe" $(go env CGO_LDFLAGS) "$@" 2>/dev/null || status=1
	rm -rf "$folder"
	return $status
}

# find_openblas succeeds if OpenBLAS and LAPACKE can be linked, and sets $openblas_tag to the build tag for that, if any.
# It looks on the linker's path, then where pkg-config or Homebrew says, and adds such a folder to CGO_LDFLAGS.
find_openblas() {
	local source folder flags
	for source in linker pkg-config brew; do
		case $source in
		linker) folder= ;;
		pkg-config) folder=$(pkg-config --variable=libdir openblas 2>/dev/null) || continue ;;
		brew) folder=$(brew --prefix openblas 2>/dev/null)/lib || continue ;;
		esac
		flags=${folder:+-L$folder -Wl,-rpath,$folder}
		# An OpenBLAS's own LAPACKE comes first, since the system's may belong to another LAPACK.
		if links_lapacke $flags -lopenblas; then
			openblas_tag=bundled_lapacke
		elif links_lapacke $flags -llapacke -lopenblas; then
			openblas_tag=
		else
			continue
		fi
		[ -z "$flags" ] || export CGO_LDFLAGS="$(go env CGO_LDFLAGS) $flags"
		return 0
	done
	return 1
}

# make_scratch sets $scratch to a folder outside the checkout, which goes when the script ends.
make_scratch() {
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
}
