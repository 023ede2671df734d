// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading the kernel's headers is most of a build, and DKMS builds at every kernel update, on
 * slow machines too. So these files are compiled as one, and their static names must differ.
 */
#include "control.c"
#include "deadline.c"
#include "discovery.c"
#include "fit.c"
#include "grace.c"
#include "hid.c"
#include "hwmon.c"
#include "keeper.c"
#include "key.c"
#include "lifecycle.c"
#include "lines.c"
#include "link.c"
#include "note.c"
#include "ports.c"
#include "protocol.c"
#include "seat.c"
#include "stick.c"
#include "sysfs.c"
#include "tty.c"
#include "usb.c"
#include "verdict.c"
#include "watchdog.c"
