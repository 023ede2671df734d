/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_KEEPER_H
#define USBATXWDT_KEEPER_H

#include <linux/bits.h>
#include <linux/limits.h>

#include "fit.h"
#include "grace.h"
#include "verdict.h"

#define USBATXWDT_NEVER S64_MAX
/* How long suspend, reboot and unload wait for the device. */
#define USBATXWDT_SETTLE_MS 2000

/* What the keeper's owner has to act on. */
#define USBATXWDT_LINK_UP	BIT(0)
#define USBATXWDT_LINK_SILENT	BIT(1)
#define USBATXWDT_RECOVER	BIT(2)
#define USBATXWDT_ADOPTED	BIT(3)
#define USBATXWDT_IN_GRACE	BIT(4)
#define USBATXWDT_PRETIMEOUT	BIT(5)
#define USBATXWDT_BACKSTOP	BIT(6)
#define USBATXWDT_ROLE_KNOWN	BIT(7)
#define USBATXWDT_NEW_VERDICT	BIT(8)
#define USBATXWDT_POWER_KEY	BIT(9)
#define USBATXWDT_SENSE_FAILED	BIT(10)
#define USBATXWDT_NEW_BLOCK	BIT(11)

enum usbatxwdt_feeder {
	USBATXWDT_NOBODY,
	USBATXWDT_KERNEL,	/* the device was found counting */
	USBATXWDT_USER,
	USBATXWDT_AWAITED,	/* a boot grace is running */
};

/**
 * struct usbatxwdt_keeper - keeps a device's timer in step with the deadline
 * @protocol: the device's
 * @policy: the module's
 * @send: hands bytes to the link, or returns false if older ones still wait
 * @has_unread: whether the link has bytes that it has had no CPU to hand over; may be NULL
 * @session: the protocol's side of the conversation
 * @events: USBATXWDT_* bits, for the owner to take
 * @feeder: who moves the deadline
 * @parked: the machine is about to sleep or go down, so pings have no effect
 * @timeout_ms: the user's
 * @pretimeout_ms: the user's, or 0
 * @deadline: when the machine is to be reset
 * @paused_until: the timeout doesn't begin to run before then
 * @warned: the pretimeout has been reported for this deadline
 * @grace: the one that runs, and the claim to the next
 * @grace_s: for the verb USBATXWDT_GRACE
 * @verdict: as at the latest run
 * @blocked: why the device was last seen to guard nothing
 * @keepalive_due: the next request stands for nothing but a keepalive
 * @exempt_due: it stands for something that a window must not judge
 * @verb: what the device is to be told
 * @confirmed: the device has confirmed the latest request for @verb
 * @awaited: that request is out and has had no good reply
 * @covered: a step that lasts to the deadline is out, and no reply denies it
 * @unanswered: no good reply has come since the latest request was sent
 * @doubtful: the next reply may be to an older request, so it confirms nothing
 * @sent_step: that of the latest request that the port has taken, or 0
 * @spare_tries: how often an overdue step may still be sent
 * @send_at: when to send next
 * @refresh_at: when to send next if the latest request is confirmed
 * @quiet_until: pings before then share one request
 * @listens_until: a half-duplex device may be replying until then
 * @counts_until: by then every step that the device may be counting has run out
 * @step_ends_at: by then the latest one has
 * @attached: there is a port
 * @answering: the device on it replies
 * @silent: it has had the time to reply, and has not
 * @silent_at: when the lack of a reply is next acted on
 * @received_at: when the latest byte came
 * @update_ends_at: a device that has left for an update is missed from then on
 * @link_errors: repeated requests and lost ports
 *
 * It has no clock, lock or timer of its own. Times are milliseconds on any
 * monotonic clock. The owner calls usbatxwdt_keeper_run() after every other
 * call, and again at the time that it returns.
 */
struct usbatxwdt_keeper {
	const struct usbatxwdt_protocol *protocol;
	const struct usbatxwdt_policy *policy;
	bool (*send)(struct usbatxwdt_keeper *keeper, const u8 *bytes, size_t count);
	bool (*has_unread)(struct usbatxwdt_keeper *keeper);
	struct usbatxwdt_session session;
	u32 events;

	enum usbatxwdt_feeder feeder;
	bool parked;
	u32 timeout_ms;
	u32 pretimeout_ms;
	s64 deadline;
	s64 paused_until;
	bool warned;
	struct usbatxwdt_grace grace;
	u32 grace_s;
	enum usbatxwdt_verdict verdict;
	enum usbatxwdt_blocked blocked;
	bool keepalive_due;
	bool exempt_due;

	enum usbatxwdt_verb verb;
	bool confirmed;
	bool awaited;
	bool covered;
	bool unanswered;
	bool doubtful;
	u32 sent_step;
	u8 spare_tries;
	s64 send_at;
	s64 refresh_at;
	s64 quiet_until;
	s64 listens_until;
	s64 counts_until;
	s64 step_ends_at;

	bool attached;
	bool answering;
	bool silent;
	s64 silent_at;
	s64 received_at;
	s64 update_ends_at;
	u32 link_errors;
};

void usbatxwdt_keeper_init(struct usbatxwdt_keeper *keeper,
			   const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_policy *policy,
			   bool (*send)(struct usbatxwdt_keeper *, const u8 *, size_t));
s64 usbatxwdt_keeper_run(struct usbatxwdt_keeper *keeper, s64 now);

bool usbatxwdt_keeper_start(struct usbatxwdt_keeper *keeper, s64 now);
void usbatxwdt_keeper_ping(struct usbatxwdt_keeper *keeper, s64 now, bool keepalive);
void usbatxwdt_keeper_stop(struct usbatxwdt_keeper *keeper, s64 now);
bool usbatxwdt_keeper_set_timeout(struct usbatxwdt_keeper *keeper, s64 now, u32 timeout_ms);
void usbatxwdt_keeper_pause(struct usbatxwdt_keeper *keeper, s64 now, u32 pause_ms);
u32 usbatxwdt_keeper_left_ms(const struct usbatxwdt_keeper *keeper, s64 now);
u32 usbatxwdt_keeper_grace_ms(const struct usbatxwdt_keeper *keeper, s64 now);
void usbatxwdt_keeper_waive_grace(struct usbatxwdt_keeper *keeper, s64 now);

bool usbatxwdt_keeper_may_sleep(const struct usbatxwdt_keeper *keeper, s64 now);
void usbatxwdt_keeper_park(struct usbatxwdt_keeper *keeper, s64 now, bool rebooting);
void usbatxwdt_keeper_unpark(struct usbatxwdt_keeper *keeper, s64 now);
bool usbatxwdt_keeper_settled(const struct usbatxwdt_keeper *keeper, s64 now);

void usbatxwdt_keeper_attach(struct usbatxwdt_keeper *keeper, s64 now);
void usbatxwdt_keeper_detach(struct usbatxwdt_keeper *keeper, s64 now);
void usbatxwdt_keeper_receive(struct usbatxwdt_keeper *keeper, s64 now, u8 byte);

#endif
