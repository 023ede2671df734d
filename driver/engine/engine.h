/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Keeps a device's timer in step with the deadline: three state machines behind one entry. It has
 * no clock, lock or timer, and its times are milliseconds since boot. See docs/architecture.md.
 */
#ifndef USBATXWDT_ENGINE_H
#define USBATXWDT_ENGINE_H

#include <linux/bits.h>
#include <linux/limits.h>

#include "steps.h"

#define USBATXWDT_NEVER S64_MAX
/* How long suspend, reboot and unload wait for the device. */
#define USBATXWDT_SETTLE_MS 2000
#define USBATXWDT_DEFAULT_FLOOR_S 180

/* The comments say what an event's value is. */
enum usbatxwdt_event {
	USBATXWDT_EV_TIMER,		/* whether received bytes are waiting for a CPU */
	USBATXWDT_EV_WRITTEN,		/* whether the port has taken the request */
	USBATXWDT_EV_RECEIVE,		/* a byte */
	USBATXWDT_EV_ATTACH,		/* whether the device's USB ID is a mute one */
	USBATXWDT_EV_DETACH,
	USBATXWDT_EV_START,
	USBATXWDT_EV_PING,		/* whether it is a keepalive, which a window may judge */
	USBATXWDT_EV_STOP,
	USBATXWDT_EV_SET_TIMEOUT,	/* ms */
	USBATXWDT_EV_SET_PRETIMEOUT,	/* ms, or 0 */
	USBATXWDT_EV_PAUSE,		/* ms, or 0 to resume */
	USBATXWDT_EV_END_GRACE,
	USBATXWDT_EV_SUSPEND,		/* whether it is for a reboot */
	USBATXWDT_EV_RESUME,
};

/* Only after EV_TIMER: move the session's lines, write the request's bytes, and tell EV_WRITTEN. */
#define USBATXWDT_DO_WRITE	BIT(0)
/* The start or the timeout. */
#define USBATXWDT_DO_REFUSE	BIT(1)
#define USBATXWDT_DO_RECOVER	BIT(2)
#define USBATXWDT_DO_PRETIMEOUT	BIT(3)
#define USBATXWDT_DO_BACKSTOP	BIT(4)
#define USBATXWDT_DO_POWER_KEY	BIT(5)
/* These are news to pass on. */
#define USBATXWDT_NEW_LINK	BIT(6)
#define USBATXWDT_NEW_VERDICT	BIT(7)
#define USBATXWDT_NEW_ROLE	BIT(8)
#define USBATXWDT_FOUND_ARMED	BIT(9)
#define USBATXWDT_FOUND_GRACE	BIT(10)
#define USBATXWDT_SENSE_FAILED	BIT(11)

struct usbatxwdt_actions {
	u32 flags;
	s64 wake_at;			/* of the next EV_TIMER; it may be due already */
};

/* The module parameters that apply to every device. See docs/driver.md. */
struct usbatxwdt_params {
	unsigned int timeout;
	int boot_grace;
	bool nowayout;
	bool backstop;
	bool strict;
	unsigned int stick_min_timeout;
};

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

enum usbatxwdt_deadline_state {
	USBATXWDT_DEADLINE_IDLE,
	USBATXWDT_DEADLINE_ADOPTED,	/* the device was found counting, and the kernel feeds it */
	USBATXWDT_DEADLINE_GRACE,	/* a boot grace waits for a feeder */
	USBATXWDT_DEADLINE_RUNNING,
	USBATXWDT_DEADLINE_SUSPENDED,	/* for sleep or shutdown */
};

/* Whether a feeder is expected in the next boot. */
enum usbatxwdt_next_grace {
	USBATXWDT_UNPROVEN,		/* a reset gives a grace, and a reboot none */
	USBATXWDT_EARNED,		/* a program has been feeding */
	USBATXWDT_WAIVED,		/* the user has said that none will come */
};

/* When the reset is due. */
struct usbatxwdt_deadline_fsm {
	enum usbatxwdt_deadline_state state;
	enum usbatxwdt_deadline_state awake;	/* the same, or what follows the suspend */
	s64 due_at;
	s64 paused_until;		/* no time runs before then */
	u32 timeout_ms;
	u32 pretimeout_ms;
	bool warned;			/* the pretimeout has been reported for this deadline */
	u32 grace_ms;			/* as it was last held, or what the reboot gets */
	enum usbatxwdt_next_grace next_grace;
	u8 pings;			/* that count towards that */
	s64 next_ping_at;		/* an earlier one doesn't */
};

enum usbatxwdt_request_state {
	USBATXWDT_REQUEST_IDLE,		/* there is nothing that would help */
	USBATXWDT_REQUEST_DUE,
	USBATXWDT_REQUEST_SENT,
	USBATXWDT_REQUEST_CONFIRMED,
};

/* What the next request stands for. The later one wins, and a window judges only a keepalive. */
enum usbatxwdt_trigger { USBATXWDT_BY_REFRESH, USBATXWDT_BY_KEEPALIVE, USBATXWDT_BY_OTHER };

/* Which request the next good reply is to. */
enum usbatxwdt_reply { USBATXWDT_TO_NONE, USBATXWDT_TO_LATEST, USBATXWDT_TO_ANY };

/* What the device is to be told. */
struct usbatxwdt_request_fsm {
	enum usbatxwdt_request_state state;
	enum usbatxwdt_request_type type;
	enum usbatxwdt_trigger trigger;
	enum usbatxwdt_reply reply;
	struct usbatxwdt_plan plan;	/* behind the latest bytes */
	u32 sent_step;			/* the latest that the port has taken, or 0 */
	bool covered;			/* a step that lasts to the deadline is out, and not denied */
	u8 spare_tries;			/* how often an overdue step may still be sent */
	u8 length;
	u8 bytes[USBATXWDT_MAX_REQUEST];
	s64 send_at;
	s64 refresh_at;			/* takes its place once the request is confirmed */
	s64 quiet_until;		/* pings before then share one request */
	s64 step_ends_at;		/* by then the latest step has run out */
	s64 counts_until;		/* and by then every one that the device may be counting */
};

enum usbatxwdt_link_state {
	USBATXWDT_LINK_ABSENT,
	USBATXWDT_LINK_PROBING,
	USBATXWDT_LINK_UP,
	USBATXWDT_LINK_SILENT,
};

/* Whether the device hears us. */
struct usbatxwdt_link_fsm {
	enum usbatxwdt_link_state state;
	u32 errors;			/* repeated requests and lost ports */
	s64 silent_at;			/* when the lack of a reply is next acted on */
	s64 received_at;
	s64 busy_until;			/* a half-duplex device may be replying until then */
	s64 update_ends_at;		/* a device that has left for an update is missed then */
};

struct usbatxwdt_engine {
	const struct usbatxwdt_protocol *protocol;
	const struct usbatxwdt_params *params;
	struct usbatxwdt_deadline_fsm deadline;
	struct usbatxwdt_request_fsm request;
	struct usbatxwdt_link_fsm link;
	struct usbatxwdt_session session;
	enum usbatxwdt_verdict verdict;	/* as at the latest event */
	enum usbatxwdt_verdict blocked;	/* likewise: what the device itself says against it */
	u32 actions;			/* of the event that is being handled */
};

struct usbatxwdt_snapshot {
	struct usbatxwdt_hw hw;
	enum usbatxwdt_deadline_state deadline;
	enum usbatxwdt_request_state request;
	enum usbatxwdt_request_type request_type;
	enum usbatxwdt_link_state link;
	enum usbatxwdt_verdict verdict;
	enum usbatxwdt_verdict verdict_if_started;
	enum usbatxwdt_verdict blocked;
	bool started;			/* by a program, suspended or not */
	bool may_sleep;
	bool settled;			/* a suspended device can be left to itself */
	u32 timeout_ms;
	u32 pretimeout_ms;
	u32 left_ms;
	u32 pause_ms;
	u32 grace_ms;			/* never 0 while one is running */
	u32 link_errors;
};

void usbatxwdt_engine_init(struct usbatxwdt_engine *engine, const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_params *params);
struct usbatxwdt_actions usbatxwdt_engine_handle(struct usbatxwdt_engine *engine, s64 now,
						 enum usbatxwdt_event event, u32 value);
void usbatxwdt_engine_snapshot(const struct usbatxwdt_engine *engine, s64 now,
			       struct usbatxwdt_snapshot *snapshot);

const char *usbatxwdt_verdict_name(enum usbatxwdt_verdict verdict);
u32 usbatxwdt_longest_grace_s(const struct usbatxwdt_protocol *protocol, const struct usbatxwdt_hw *hw);
/* Whether a tool's frame may go to the device: 0, -EPERM, or -ETXTBSY while the watchdog runs. */
int usbatxwdt_check_frame(const struct usbatxwdt_snapshot *snapshot,
			  const struct usbatxwdt_frame *frame, bool nowayout);

#endif
