# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Where Debian keeps each kernel that the tests name. This needs scripts/cache.sh.

# kernel_release FLAVOUR: the highest that the suite's meta-package stands for, as uname gives it
kernel_release() {
	refresh_lists
	cache_apt apt-cache show "linux-image-$1" |
		sed -nE 's/^Depends:.* linux-image-([0-9][^ ,]*).*/\1/p' | sort -V | tail -1 | grep .
}

# Backports can be ahead of sid.
newest_suite() {
	local suite
	for suite in trixie-backports sid; do
		echo "$(kernel_release amd64) $suite"
	done | sort -V | tail -1 | cut -d' ' -f2
}

# choose_kernel NAME: sets suite, architecture and flavour
# shellcheck disable=SC2034 # for the caller
choose_kernel() {
	suite=trixie architecture=amd64 flavour=amd64
	case $1 in
	5.10) suite=bullseye ;;
	6.1) suite=bookworm ;;
	6.12) [[ $RELEASE != bookworm ]] || suite=bookworm flavour=6.12-amd64 ;;
	6.12-rt) flavour=rt-amd64 ;;
	newest) suite=$(newest_suite) ;;
	newest-rt) suite=$(newest_suite) flavour=rt-amd64 ;;
	sid) suite=sid ;;
	arm64) architecture=arm64 flavour=arm64 ;;
	armhf) architecture=armhf flavour=armmp ;;
	# Debian 13 has no kernel for it.
	i386) suite=bookworm architecture=i386 flavour=686-pae ;;
	*)
		echo "There is no kernel named '$1'. Try 6.1 or 6.12." >&2
		return 2
		;;
	esac
}
