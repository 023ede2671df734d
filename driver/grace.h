/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_GRACE_H
#define USBATXWDT_GRACE_H

#include "policy.h"
#include "protocol.h"

/* Whether a feeder is expected in the next boot. */
enum usbatxwdt_claim {
	USBATXWDT_UNPROVEN,	/* a reset gives a grace, and a reboot none */
	USBATXWDT_EARNED,	/* a program has been feeding */
	USBATXWDT_WAIVED,	/* the user has said that none will come */
};

/**
 * struct usbatxwdt_grace - the boot grace that runs, and the claim to the next
 * @claim: to the next
 * @pings: that have counted towards it, since the latest start or new timeout
 * @next_ping_at: an earlier one doesn't count
 * @left_ms: of the one that runs, as at @counts_from
 * @counts_from: it is held until then
 */
struct usbatxwdt_grace {
	enum usbatxwdt_claim claim;
	u8 pings;
	s64 next_ping_at;
	u32 left_ms;
	s64 counts_from;
};

void usbatxwdt_grace_note_setup(struct usbatxwdt_grace *grace, s64 now, u32 timeout_ms);
void usbatxwdt_grace_note_ping(struct usbatxwdt_grace *grace, s64 now, u32 timeout_ms);
u32 usbatxwdt_grace_left_ms(const struct usbatxwdt_grace *grace, s64 now);
u32 usbatxwdt_grace_length_s(const struct usbatxwdt_facts *facts,
			     const struct usbatxwdt_policy *policy);
u32 usbatxwdt_grace_found_ms(const struct usbatxwdt_protocol *protocol,
			     const struct usbatxwdt_facts *facts,
			     const struct usbatxwdt_policy *policy, s64 uptime_ms);

#endif
