# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The cache of what the tests take from Debian, outside the checkout. Packages are only ever
# unpacked into it, so nothing here touches the host's kernel, boot or services.

CACHE=${USBATXWDT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/usbatxwdt}
RELEASE=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
# Where packages come from. A script may change these.
suite=$RELEASE
architecture=amd64

# An apt of our own, with the host's options and nothing installed: it needs
# no root, and its lists are as fresh as the downloads need.
cache_apt() {
	local tool=$1 state=$CACHE/apt/$suite-$architecture sources=()
	shift
	[[ $suite == "$RELEASE" ]] ||
		sources=(-o Dir::Etc::sourcelist="$state/sources.list" -o Dir::Etc::sourceparts=/dev/null)
	"$tool" -o Dir::State::lists="$state/lists" -o Dir::Cache="$state" "${sources[@]}" \
		-o APT::Architecture="$architecture" -o Dir::State::status=/dev/null -o Debug::NoLocking=1 \
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@"
}

# mirror LABEL: the host's, of Debian or Debian-Security
mirror() {
	local suite=$RELEASE architecture=amd64
	refresh_lists
	# shellcheck disable=SC2016 # a field of apt's
	cache_apt apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Label: $1" | sed -n 1p
}

# debian_sources SUITE: as lines of a sources.list
debian_sources() {
	local base=${1%-backports} main security
	main=$(mirror Debian)
	security=$(mirror Debian-Security)
	if [[ -z $main ]]; then
		echo "The packages of $1 are needed, but apt's sources name no mirror of Debian" >&2
		return 1
	fi
	echo "deb $main $base main"
	[[ $1 == "$base" ]] || echo "deb $main $1 main"
	[[ $1 == sid || -z $security ]] || echo "deb $security $base-security main"
}

refresh_lists() {
	local state=$CACHE/apt/$suite-$architecture
	mkdir -p "$state"/{lists,archives}/partial
	{
		flock 8
		if [[ -z $(find "$state" -maxdepth 1 -name refreshed -mmin -60) ]]; then
			[[ $suite == "$RELEASE" ]] || debian_sources "$suite" >"$state/sources.list"
			cache_apt apt-get -qq update >&2
			touch "$state/refreshed"
		fi
	} 8>"$state/lock"
}

# apt_options: how the host reaches its mirror, as an apt.conf for another system
apt_options() {
	apt-config dump Acquire::{http,https,Check-Date,Check-Valid-Until}
}

# merge_usr DIRECTORY: so that a file is in one place, whichever name a release gives it
merge_usr() {
	mkdir -p "$1"/usr/{bin,sbin,lib,lib64}
	ln -s usr/{bin,sbin,lib,lib64} "$1"
}

# direct_dependencies PACKAGE PATTERN
direct_dependencies() {
	cache_apt apt-cache depends "$1" | awk -v pattern="$2" '$1 == "Depends:" && $2 ~ pattern { print $2 }'
}

# with_dependencies PACKAGE...
with_dependencies() {
	cache_apt apt-get -s install --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }'
}

# unpack DIRECTORY PACKAGE...
unpack() {
	local into=$1 downloads deb
	shift
	downloads=$(mktemp -d "$into/debs.XXXXXX")
	(cd "$downloads" && cache_apt apt-get -qq download "$@")
	for deb in "$downloads"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$into"
	done
	rm -r "$downloads"
}

# cached NAME DESCRIPTION FUNCTION INPUT...
# Prints the directory that FUNCTION filled. It is made anew when an INPUT
# file changes, and counts only once FUNCTION has finished.
cached() {
	local name=$1 description=$2 fill=$3 entry
	shift 3
	entry=$CACHE/$name-$(cat - "$@" <<<"$RELEASE" | sha256sum | cut -c1-12)
	mkdir -p "$CACHE"
	{
		flock 9
		if [[ ! -e $entry/complete ]]; then
			echo "$description (once; kept in $CACHE)"
			rm -rf "$entry"
			mkdir "$entry"
			refresh_lists
			"$fill" "$entry"
			touch "$entry/complete"
		fi
	} >&2 9>"$CACHE/$name.lock"
	echo "$entry"
}
