/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_VERDICT_H
#define USBATXWDT_VERDICT_H

#include <linux/types.h>

struct usbatxwdt_frame;
struct usbatxwdt_keeper;

/* Whether the machine would be reset in time if the kernel died now, or the first reason why not. */
enum usbatxwdt_verdict {
	USBATXWDT_GUARDED,
	USBATXWDT_ASLEEP,
	USBATXWDT_PAUSED,
	USBATXWDT_UPDATING,
	USBATXWDT_JUMPERED,
	USBATXWDT_AT_LIMIT,
	USBATXWDT_LINK_DOWN,
	USBATXWDT_REMOTE,
	USBATXWDT_SWITCHED_OFF,
	USBATXWDT_HELD_OFF,
	USBATXWDT_NO_SENSE,
	USBATXWDT_NOT_STARTED,
};

/* What keeps the device itself from acting, as far as it is there to tell. */
enum usbatxwdt_blocked {
	USBATXWDT_NOT_BLOCKED,
	USBATXWDT_BY_SETTINGS,
	/* These are maintenance. */
	USBATXWDT_BY_JUMPER,
	USBATXWDT_BY_LIMIT,
	USBATXWDT_BY_UPDATE,
};

enum usbatxwdt_admission {
	USBATXWDT_ADMITTED,
	USBATXWDT_FORBIDDEN,
	USBATXWDT_WATCHDOG_RUNS,
};

enum usbatxwdt_blocked usbatxwdt_blocked_by(const struct usbatxwdt_keeper *keeper, s64 now);
enum usbatxwdt_verdict usbatxwdt_verdict(const struct usbatxwdt_keeper *keeper, s64 now,
					 bool started);
const char *usbatxwdt_verdict_name(enum usbatxwdt_verdict verdict);
bool usbatxwdt_is_users_doing(enum usbatxwdt_verdict verdict);
enum usbatxwdt_admission usbatxwdt_admit(const struct usbatxwdt_keeper *keeper,
					 const struct usbatxwdt_frame *frame, bool nowayout);

#endif
