// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The boot grace: who earns one, how long it is, and how much of it is left. */
#include "internal.h"

/*
 * wdctl and systemd's shutdown ping only as they open the watchdog, and once more as they close
 * it. So it takes two pings that come later, and apart.
 */
#define PINGS_TO_EARN 2
#define LONGEST_PING_GAP_MS 2000

/* A start and a new timeout are a @first ping, from which the count begins anew. */
void usbatxwdt_grace_count_ping(struct usbatxwdt_deadline_fsm *deadline, s64 now, bool first)
{
	if (!first && (deadline->next_grace == USBATXWDT_EARNED || now < deadline->next_ping_at))
		return;
	deadline->next_ping_at = now + min_t(u32, deadline->timeout_ms / 8, LONGEST_PING_GAP_MS);
	deadline->pings = first ? 0 : deadline->pings + 1;
	if (deadline->pings >= PINGS_TO_EARN)
		deadline->next_grace = USBATXWDT_EARNED;
}

u32 usbatxwdt_grace_left_ms(const struct usbatxwdt_engine *engine, s64 now)
{
	if (engine->blocked == USBATXWDT_JUMPERED)
		return engine->deadline.grace_ms;
	return clamp_t(s64, engine->deadline.due_at - ROUNDING_MS - now, 0, engine->deadline.grace_ms);
}

u32 usbatxwdt_longest_grace_s(const struct usbatxwdt_protocol *protocol, const struct usbatxwdt_hw *hw)
{
	/* A device that may stop has no step that would outlast a boot. */
	if (hw->remote || hw->stop == USBATXWDT_MAY_STOP || protocol->stops_at_boot)
		return 0;
	return max_t(u32, usbatxwdt_fastest_ms(&hw->steps, hw->steps.last) / 1000, hw->longest_grace_s);
}

u32 usbatxwdt_grace_length_ms(const struct usbatxwdt_engine *engine)
{
	const struct usbatxwdt_hw *hw = &engine->session.hw;

	if (!usbatxwdt_longest_grace_s(engine->protocol, hw))
		return 0;
	return 1000 * (engine->params->boot_grace < 0 ? hw->boot_grace_s : engine->params->boot_grace);
}

/* For a device that counts: the most that is left of its grace, or 0 if that is no grace. */
u32 usbatxwdt_grace_found_ms(const struct usbatxwdt_engine *engine, s64 now)
{
	const struct usbatxwdt_hw *hw = &engine->session.hw;
	u32 length_ms = usbatxwdt_grace_length_ms(engine);

	if (hw->knows_grace ? !hw->in_grace : !length_ms)
		return 0;
	if (hw->left_ms)
		return hw->left_ms;

	/* The rest can't tell, so the grace is taken to have begun with this kernel. */
	if (engine->protocol->keeps_counting) {
		/* One that always counts is in no grace once the machine has been up for that long. */
		if (now >= length_ms)
			return 0;
		length_ms = usbatxwdt_slowest_ms(&hw->steps, usbatxwdt_step_covering(&hw->steps, length_ms));
	} else {
		length_ms = max_t(u32, length_ms, hw->boot_grace_s * 1000);
		length_ms = min_t(s64, (s64)length_ms << hw->boot_hangs, hw->longest_grace_s * 1000);
		/* It counts in whole units, and its clock is padded. */
		length_ms += length_ms / 16 + 10000;
	}
	return max_t(s64, length_ms - now, 1);
}
