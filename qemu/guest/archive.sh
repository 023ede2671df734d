# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Fills a directory and packs it as one layer of the guest's initramfs.

# copy FROM INTO PATH...: keeps the paths, and follows links
copy() {
	local from=$1 into=$2 path
	shift 2
	for path in "$@"; do
		mkdir -p "$into/$(dirname "$path")"
		cp -rL "$from/$path" "$into/$path"
	done
}

# copy_programs FROM INTO PATH...: with their loader and libraries, for any architecture
copy_programs() {
	local from=$1 into=$2 loader libraries name folder
	shift 2
	copy "$from" "$into" "$@"
	loader=$(readelf -l "$from/$1" | sed -n 's/.*interpreter: \(.*\)]/\1/p')
	libraries=usr/lib/x86_64-linux-gnu
	[[ $loader != *aarch64* ]] || libraries=usr/lib/aarch64-linux-gnu
	cp -L "$from/$libraries/${loader##*/}" "$into/$loader"

	while (($#)); do
		for name in $(readelf -d "$from/$1" | sed -n 's/.*(NEEDED).*\[\(.*\)]/\1/p'); do
			for folder in "$libraries"{,/systemd} usr/lib; do
				[[ -e $from/$folder/$name ]] && break
			done
			if [[ ! -e $into/$folder/$name ]]; then
				copy "$from" "$into" "$folder/$name"
				set -- "$@" "$folder/$name"
			fi
		done
		shift
	done
}

# copy_from_host INTO PROGRAM...: with the libraries that they were linked against
copy_from_host() {
	local into=$1
	shift
	cp "$@" "$into/bin"
	mkdir -p "$into/lib/x86_64-linux-gnu"
	cp -L /lib64/ld-linux-x86-64.so.2 "$into/lib64"
	ldd "$@" | awk '$2 == "=>" { print $3 }' | sort -u | xargs cp -L -t "$into/lib/x86_64-linux-gnu"
}

# archive DIRECTORY FILE
archive() {
	(cd "$1" && find . | sort | cpio --quiet -o -H newc -R 0:0) >"$2.new"
	mv "$2.new" "$2"
}
