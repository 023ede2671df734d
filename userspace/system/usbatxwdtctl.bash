# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Completes from the tool's own help, so that the two can't differ.
_usbatxwdtctl() {
	local word command='' choices commands
	commands=$("$1" --help | sed -n '/^Subcommands/,$s/^  \([a-z-]\+\).*/\1/p')
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ -z $command ]] && grep -qxF -- "$word" <<<"$commands" && command=$word
	done

	case $3 in
	--for) choices="systemd watchdog patroni disk" ;;
	led) choices="on off" ;;
	-s | --stick) choices=$("$1" list 2>/dev/null | awk 'NR > 1 { print $1 }') ;;
	import | --root) return ;;
	*)
		choices=$({ "$1" --help && "$1" ${command:+"$command"} --help; } | grep -o -- '--[a-z-]\+')
		[[ -n $command ]] || choices+=" $commands"
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$2" | sort -u)
}
complete -o default -F _usbatxwdtctl usbatxwdtctl
