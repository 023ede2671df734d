// SPDX-License-Identifier: GPL-2.0-only
/* The boot grace: who earns one, how long it is, and how much of it is left. */
#include <linux/minmax.h>

#include "grace.h"

/*
 * wdctl and systemd's shutdown ping only as they open the watchdog, and once more as they close
 * it. So it takes two pings that come later, and apart.
 */
#define PINGS_TO_EARN 2
#define LONGEST_PING_GAP_MS 2000

static void await_ping(struct usbatxwdt_grace *grace, s64 now, u32 timeout_ms)
{
	grace->next_ping_at = now + min_t(u32, timeout_ms / 8, LONGEST_PING_GAP_MS);
}

/* A program has started the watchdog, or has set its timeout. */
void usbatxwdt_grace_note_setup(struct usbatxwdt_grace *grace, s64 now, u32 timeout_ms)
{
	grace->pings = 0;
	await_ping(grace, now, timeout_ms);
}

void usbatxwdt_grace_note_ping(struct usbatxwdt_grace *grace, s64 now, u32 timeout_ms)
{
	if (grace->claim == USBATXWDT_EARNED || now < grace->next_ping_at)
		return;
	await_ping(grace, now, timeout_ms);
	if (++grace->pings >= PINGS_TO_EARN)
		grace->claim = USBATXWDT_EARNED;
}

u32 usbatxwdt_grace_left_ms(const struct usbatxwdt_grace *grace, s64 now)
{
	if (now < grace->counts_from)
		return grace->left_ms;
	return max_t(s64, grace->left_ms - (now - grace->counts_from), 0);
}

u32 usbatxwdt_grace_length_s(const struct usbatxwdt_facts *facts,
			     const struct usbatxwdt_policy *policy)
{
	/* A device that may stop has no step that would outlast a boot. */
	if (facts->remote || facts->stop == USBATXWDT_MAY_STOP)
		return 0;
	return policy->boot_grace < 0 ? facts->boot_grace_s : policy->boot_grace;
}

/* For a device that counts: the most that is left of its grace, or 0 if that is no grace. */
u32 usbatxwdt_grace_found_ms(const struct usbatxwdt_protocol *protocol,
			     const struct usbatxwdt_facts *facts,
			     const struct usbatxwdt_policy *policy, s64 uptime_ms)
{
	u32 length_ms = usbatxwdt_grace_length_s(facts, policy) * 1000;

	if (facts->knows_grace ? !facts->in_grace : !length_ms)
		return 0;
	if (facts->left_ms)
		return facts->left_ms;

	/* The rest can't tell, so the grace is taken to have begun with this kernel. */
	if (protocol->keeps_counting) {
		/* One that always counts is in no grace once the machine has been up for that long. */
		if (uptime_ms >= length_ms)
			return 0;
		length_ms = usbatxwdt_slowest_ms(&facts->steps,
						 usbatxwdt_step_covering(&facts->steps, length_ms));
	} else {
		length_ms = max_t(u32, length_ms, facts->boot_grace_s * 1000);
		length_ms = min_t(s64, (s64)length_ms << facts->boot_hangs,
				  facts->longest_grace_s * 1000);
		/* It counts in whole units, and its clock is padded. */
		length_ms += length_ms / 16 + 10000;
	}
	return max_t(s64, length_ms - uptime_ms, 1);
}
