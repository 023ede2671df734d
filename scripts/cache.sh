# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The cache of what the tests take from Debian, outside the checkout. Packages are only ever
# unpacked into it, so nothing here touches the host's kernel, boot or services.

CACHE=${USBATXWDT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/usbatxwdt}

# An apt of our own, with the host's sources and nothing installed: it needs
# no root, and its lists are as fresh as the downloads need.
cache_apt() {
	local tool=$1
	shift
	"$tool" -o Dir::State::lists="$CACHE/apt/lists" -o Dir::Cache="$CACHE/apt" \
		-o Dir::State::status=/dev/null -o Debug::NoLocking=1 \
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@"
}

refresh_lists() {
	mkdir -p "$CACHE/apt/lists/partial" "$CACHE/apt/archives/partial"
	if [[ -z $(find "$CACHE/apt" -maxdepth 1 -name refreshed -mmin -60) ]]; then
		cache_apt apt-get -qq update
		touch "$CACHE/apt/refreshed"
	fi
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
	entry=$CACHE/$name-$(cat "$@" | sha256sum | cut -c1-12)
	mkdir -p "$CACHE"
	{
		flock 9
		if [[ ! -e $entry/complete ]]; then
			echo "$description (once; kept in $CACHE)"
			rm -rf "$entry"
			mkdir "$entry"
			(flock 8 && refresh_lists) 8>"$CACHE/apt.lock"
			"$fill" "$entry"
			touch "$entry/complete"
		fi
	} >&2 9>"$CACHE/$name.lock"
	echo "$entry"
}
