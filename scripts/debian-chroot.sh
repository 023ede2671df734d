# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Gives the script that sources it a fresh Debian in $root, which ends with it. The script runs as
# root, in namespaces of its own: the chroot sees none of this machine's devices, processes or network.
# MORE_PACKAGES names what it is to have beyond the usual.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")

if [[ -z ${DEBIAN_PARTS-} ]]; then
	# shellcheck disable=SC2086 # one word a package
	parts=$("$top/qemu/guest/debian-root" ${MORE_PACKAGES-})
	as_root=()
	((EUID == 0)) || as_root=(sudo)
	exec "${as_root[@]}" env DEBIAN_PARTS="$parts" \
		unshare --mount --net --pid --fork --kill-child --mount-proc "$0" "$@"
fi

root=$top/build/chroot
mkdir -p "$root"
mount -t tmpfs -o mode=755,size=3G tmpfs "$root"
tar -xf "$DEBIAN_PARTS/root.tar" -C "$root"

in_root() {
	# shellcheck disable=SC2016 # for the shell inside
	env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin unshare --mount \
		chroot "$root" sh -c 'mount -t proc proc /proc && exec "$@"' sh "$@"
}
