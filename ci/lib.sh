# Shared by the scripts in this folder, which source it. It moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

module=github.com/kaczmarz-go/kaczmarz

fail() {
	echo "$*" >&2
	exit 1
}

# apt_install installs Debian packages, as root or through sudo. It asks for a password only on a terminal.
apt_install() {
	local run=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
	command -v apt-get >/dev/null || return 1
	if [ "$(id -u)" != 0 ]; then
		command -v sudo >/dev/null || return 1
		if [ -t 0 ]; then sudo -v || return 1; fi
		run=(sudo -n "${run[@]}")
	fi
	# One unreachable source fails the update, and the install may still succeed.
	"${run[@]}" update || true
	"${run[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# make_scratch sets $scratch to a folder outside the checkout, which goes when the script ends.
make_scratch() {
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
}
