#!/bin/bash
# SPDX-License-Identifier: MIT
# For dracut. It is left out unless usbatxwdt_early_timeout is set in dracut.conf.d.
# shellcheck disable=SC2154 # dracut sets these variables

check() {
	[[ -n $usbatxwdt_early_timeout ]]
}

installkernel() {
	hostonly='' instmods usbatxwdt cdc_acm ftdi_sio ch341 xhci_pci ehci_pci ohci_pci uhci_hcd
}

install() {
	inst_multiple sleep wdctl
	inst_script "$moddir/early-guard" /sbin/usbatxwdt-early-guard
	# Of the initqueue's hooks only the first of these is sure to run. It is sourced over and over,
	# and must feed only once.
	echo "[ -e /run/usbatxwdt-early ] || { : >/run/usbatxwdt-early; udevadm settle --timeout=10;" \
		"/sbin/usbatxwdt-early-guard $usbatxwdt_early_timeout; }" >"$DRACUT_TMPDIR/usbatxwdt.sh"
	inst_hook initqueue/finished 00 "$DRACUT_TMPDIR/usbatxwdt.sh"
	dracut_need_initqueue
	# In host-only mode systemd brings the machine's settings along, and would feed a stuck boot.
	mkdir -p "$initdir/etc/systemd/system.conf.d"
	printf '[Manager]\nRuntimeWatchdogSec=0\n' >"$initdir/etc/systemd/system.conf.d/zz-usbatxwdt.conf"
}
