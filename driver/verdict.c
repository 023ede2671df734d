// SPDX-License-Identifier: GPL-2.0-only
/* Decides whether the machine is guarded, and which of a tool's requests may change that. */
#include "keeper.h"
#include "usbatxwdt/wire.h"

enum usbatxwdt_blocked usbatxwdt_blocked_by(const struct usbatxwdt_keeper *keeper, s64 now)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;

	/* Only an update is expected to take the device away. */
	if (facts->updating && (keeper->answering || now < keeper->update_ends_at))
		return USBATXWDT_BY_UPDATE;
	if (!keeper->answering)
		return USBATXWDT_NOT_BLOCKED;
	if (facts->jumper)
		return USBATXWDT_BY_JUMPER;
	if (facts->at_limit)
		return USBATXWDT_BY_LIMIT;
	return facts->misconfigured ? USBATXWDT_BY_SETTINGS : USBATXWDT_NOT_BLOCKED;
}

/* With @started, as it would be once a program had started the watchdog. */
enum usbatxwdt_verdict usbatxwdt_verdict(const struct usbatxwdt_keeper *keeper, s64 now,
					 bool started)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	enum usbatxwdt_blocked blocked = usbatxwdt_blocked_by(keeper, now);

	started |= keeper->feeder == USBATXWDT_USER;
	if (keeper->parked && started)
		return USBATXWDT_ASLEEP;
	if (now < keeper->paused_until)
		return USBATXWDT_PAUSED;
	if (blocked == USBATXWDT_BY_UPDATE)
		return USBATXWDT_UPDATING;
	if (!keeper->answering)
		return USBATXWDT_LINK_DOWN;
	if (blocked == USBATXWDT_BY_JUMPER)
		return USBATXWDT_JUMPERED;
	if (blocked == USBATXWDT_BY_LIMIT)
		return USBATXWDT_AT_LIMIT;
	if (facts->remote)
		return USBATXWDT_REMOTE;
	if (blocked == USBATXWDT_BY_SETTINGS)
		return USBATXWDT_SWITCHED_OFF;
	if (facts->held_off)
		return USBATXWDT_HELD_OFF;
	if (facts->blind)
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

/* Only these reasons suspend the backstop and the pretimeout. */
bool usbatxwdt_is_users_doing(enum usbatxwdt_verdict verdict)
{
	return verdict >= USBATXWDT_ASLEEP && verdict <= USBATXWDT_AT_LIMIT;
}

/* A code that this driver doesn't know counts as one that may weaken the guard. */
enum usbatxwdt_admission usbatxwdt_admit(const struct usbatxwdt_keeper *keeper,
					 const struct usbatxwdt_frame *frame, bool nowayout)
{
	const struct usbatxwdt_settings *settings = (const void *)frame->payload;
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	enum usbatxwdt_access access = usbatxwdt_access_of(frame->code);

	if (access == USBATXWDT_ACCESS_FEEDER)
		return USBATXWDT_FORBIDDEN;
	/* A bootloader has no guard to weaken, and only a finished update brings one back. */
	if (access != USBATXWDT_ACCESS_CONTROL || keeper->feeder != USBATXWDT_USER || facts->updating)
		return USBATXWDT_ADMITTED;
	/* Nor has a device that holds its line. */
	if (facts->held_off && frame->code == USBATXWDT_CMD_OPERATION &&
	    frame->payload[0] == USBATXWDT_OPERATION_ON)
		return USBATXWDT_ADMITTED;
	if (nowayout)
		return USBATXWDT_FORBIDDEN;
	if (frame->code == USBATXWDT_CMD_WRITE_SETTINGS && !facts->remote &&
	    (settings->options & USBATXWDT_OPTION_REMOTE))
		return USBATXWDT_WATCHDOG_RUNS;
	return USBATXWDT_ADMITTED;
}
