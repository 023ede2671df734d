// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Decides whether the machine is guarded, and which of a tool's requests may change that. */
#include <linux/errno.h>

#include "internal.h"
#include "usbatxwdt/wire.h"

/* What keeps the device itself from acting, as far as it is there to tell. */
enum usbatxwdt_verdict usbatxwdt_blocked_by(const struct usbatxwdt_engine *engine, s64 now)
{
	const struct usbatxwdt_hw *hw = &engine->session.hw;
	bool answers = engine->link.state == USBATXWDT_LINK_UP;

	/* Only an update is expected to take the device away. */
	if (hw->updating && (answers || now < engine->link.update_ends_at))
		return USBATXWDT_UPDATING;
	if (!answers)
		return USBATXWDT_GUARDED;
	if (hw->jumper || hw->at_limit)
		return hw->jumper ? USBATXWDT_JUMPERED : USBATXWDT_AT_LIMIT;
	return hw->misconfigured ? USBATXWDT_SWITCHED_OFF : USBATXWDT_GUARDED;
}

enum usbatxwdt_verdict usbatxwdt_verdict(const struct usbatxwdt_engine *engine, s64 now, bool started)
{
	enum usbatxwdt_verdict blocked = usbatxwdt_blocked_by(engine, now);
	const struct usbatxwdt_hw *hw = &engine->session.hw;

	if (started && engine->deadline.state == USBATXWDT_DEADLINE_SUSPENDED)
		return USBATXWDT_ASLEEP;
	if (now < engine->deadline.paused_until)
		return USBATXWDT_PAUSED;
	if (is_maintenance(blocked))
		return blocked;
	if (engine->link.state != USBATXWDT_LINK_UP)
		return USBATXWDT_LINK_DOWN;
	if (hw->remote)
		return USBATXWDT_REMOTE;
	if (blocked != USBATXWDT_GUARDED)
		return blocked;
	if (hw->held_off)
		return USBATXWDT_HELD_OFF;
	if (hw->blind)
		return USBATXWDT_NO_SENSE;
	return started ? USBATXWDT_GUARDED : USBATXWDT_NOT_STARTED;
}

const char *usbatxwdt_verdict_name(enum usbatxwdt_verdict verdict)
{
	static const char *const names[] = {
		[USBATXWDT_GUARDED] = "yes",
		[USBATXWDT_ASLEEP] = "sleep",
		[USBATXWDT_PAUSED] = "paused",
		[USBATXWDT_UPDATING] = "update",
		[USBATXWDT_JUMPERED] = "jumper",
		[USBATXWDT_AT_LIMIT] = "limit",
		[USBATXWDT_LINK_DOWN] = "link-down",
		[USBATXWDT_REMOTE] = "remote",
		[USBATXWDT_SWITCHED_OFF] = "settings",
		[USBATXWDT_HELD_OFF] = "held-off",
		[USBATXWDT_NO_SENSE] = "sense",
		[USBATXWDT_NOT_STARTED] = "not-started",
	};

	return names[verdict];
}

/* A code that this driver doesn't know counts as one that may weaken the guard. */
int usbatxwdt_check_frame(const struct usbatxwdt_snapshot *snapshot,
			  const struct usbatxwdt_frame *frame, bool nowayout)
{
	const struct usbatxwdt_settings *settings = (const void *)frame->payload;
	enum usbatxwdt_access access = usbatxwdt_access_of(frame->code);

	if (access == USBATXWDT_ACCESS_FEEDER)
		return -EPERM;
	/* A bootloader has no guard to weaken, and only a finished update brings one back. */
	if (access != USBATXWDT_ACCESS_CONTROL || !snapshot->started || snapshot->hw.updating)
		return 0;
	/* Nor has a device that holds its line. */
	if (snapshot->hw.held_off && frame->code == USBATXWDT_CMD_OPERATION &&
	    frame->payload[0] == USBATXWDT_OPERATION_ON)
		return 0;
	if (nowayout)
		return -EPERM;
	if (frame->code == USBATXWDT_CMD_WRITE_SETTINGS && !snapshot->hw.remote &&
	    (settings->options & USBATXWDT_OPTION_REMOTE))
		return -ETXTBSY;
	return 0;
}
