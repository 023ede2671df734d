// SPDX-License-Identifier: GPL-2.0-only
/* Decides what to send and when: refreshes, retries, pretimeout and backstop. */
#include <linux/minmax.h>
#include <linux/string.h>

#include "keeper.h"

/* Bounds the traffic of a feeder that pings all the time. */
#define PING_GAP_MS 100
/* A ping is sent from the timer, since a USB transfer would cost its caller five times as much. */
#define HAND_OVER_MS 2
/* Before trying a busy port again, or the next round of a conversation. */
#define PAUSE_MS 10
/* A program's own timeout, or its close, follows its open: wait for that before wearing flash. */
#define SECOND_THOUGHTS_MS 500
#define SILENCE_MS 600
/* A slow device has the time for this many rounds before it counts as silent. */
#define SILENCE_ROUNDS 4
#define SILENT_RETRY_MS 250
#define RECOVER_MS 1000
#define BACKSTOP_MS 2000
#define ASK_AGAIN_MS 1000
/* Several times what a bootloader needs to write an image. */
#define UPDATE_MS 120000
/* Against an early reset: our clock is rounded down, and a device's first tick may be short. */
#define ROUNDING_MS 2
/* Each overdue step delays the reset, so their number is bounded. */
#define SPARE_TRIES 3

void usbatxwdt_keeper_init(struct usbatxwdt_keeper *keeper,
			   const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_policy *policy,
			   bool (*send)(struct usbatxwdt_keeper *, const u8 *, size_t))
{
	*keeper = (struct usbatxwdt_keeper){
		.protocol = protocol,
		.policy = policy,
		.send = send,
		.verdict = USBATXWDT_LINK_DOWN,
		.verb = USBATXWDT_ASK,
		.send_at = USBATXWDT_NEVER,
		.silent_at = USBATXWDT_NEVER,
	};
	usbatxwdt_fit_init(&keeper->session.facts, protocol, policy);
	keeper->timeout_ms = 1000 * max(policy->timeout,
					usbatxwdt_fit_shortest_s(&keeper->session.facts));
}

/* From @when on, work towards @verb. */
static void pursue(struct usbatxwdt_keeper *keeper, enum usbatxwdt_verb verb, s64 when)
{
	keeper->verb = verb;
	keeper->confirmed = false;
	keeper->awaited = false;
	keeper->covered = false;
	keeper->spare_tries = SPARE_TRIES;
	keeper->send_at = min(keeper->send_at, when);
}

static s64 when_to_arm(const struct usbatxwdt_keeper *keeper, s64 now, s64 deadline)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;

	if (keeper->verb == USBATXWDT_ARM && deadline >= keeper->deadline)
		return max(now + HAND_OVER_MS, keeper->quiet_until);
	return facts->stores_step ? max(now, keeper->quiet_until) : now;
}

static s64 deadline_from(const struct usbatxwdt_keeper *keeper, s64 now)
{
	return max(now, keeper->paused_until) + keeper->timeout_ms + ROUNDING_MS;
}

static void move_deadline(struct usbatxwdt_keeper *keeper, s64 now)
{
	s64 deadline = deadline_from(keeper, now);

	/* A remote device would reset another machine. */
	if (!keeper->parked && !keeper->session.facts.remote)
		pursue(keeper, USBATXWDT_ARM, when_to_arm(keeper, now, deadline));
	keeper->deadline = deadline;
	keeper->warned = false;
}

/* After any change of the pause or the jumper, each of which holds a grace. */
static void schedule_grace(struct usbatxwdt_keeper *keeper, s64 now, u32 left_ms)
{
	s64 from = max(now, keeper->paused_until);

	keeper->grace.left_ms = left_ms;
	keeper->grace.counts_from = keeper->blocked == USBATXWDT_BY_JUMPER ? USBATXWDT_NEVER : from;
	keeper->deadline = from + left_ms + ROUNDING_MS;
}

static void reschedule_grace(struct usbatxwdt_keeper *keeper, s64 now)
{
	schedule_grace(keeper, now, usbatxwdt_grace_left_ms(&keeper->grace, now));
}

/* How much longer a device may count than it has told, on the slowest clock. */
static u32 margin_ms(u32 left_ms)
{
	return left_ms / 8 + USBATXWDT_LATENCY_MS;
}

/* The device counts a grace by itself, unless there is a pause. */
static void found_grace(struct usbatxwdt_keeper *keeper, s64 now, u32 left_ms)
{
	if (keeper->feeder != USBATXWDT_AWAITED)
		keeper->events |= USBATXWDT_IN_GRACE;
	keeper->feeder = USBATXWDT_AWAITED;
	schedule_grace(keeper, now, left_ms);
	keeper->counts_until = keeper->deadline + margin_ms(left_ms);
	if (now < keeper->paused_until)
		pursue(keeper, USBATXWDT_ARM, now);
}

bool usbatxwdt_keeper_start(struct usbatxwdt_keeper *keeper, s64 now)
{
	if (keeper->session.facts.remote ||
	    (keeper->policy->strict && usbatxwdt_verdict(keeper, now, true) != USBATXWDT_GUARDED))
		return false;
	if (keeper->grace.claim == USBATXWDT_WAIVED)
		keeper->grace.claim = USBATXWDT_UNPROVEN;
	usbatxwdt_grace_note_setup(&keeper->grace, now, keeper->timeout_ms);
	if (keeper->session.facts.stores_step && keeper->feeder != USBATXWDT_USER)
		keeper->quiet_until = now + min_t(u32, SECOND_THOUGHTS_MS, keeper->timeout_ms / 10);
	keeper->feeder = USBATXWDT_USER;
	keeper->exempt_due = true;
	move_deadline(keeper, now);
	return true;
}

void usbatxwdt_keeper_ping(struct usbatxwdt_keeper *keeper, s64 now, bool keepalive)
{
	if (keeper->feeder != USBATXWDT_USER || (keeper->policy->strict && !keeper->answering))
		return;
	usbatxwdt_grace_note_ping(&keeper->grace, now, keeper->timeout_ms);
	/* A keepalive that is held back would make the next one look early. */
	if (now < keeper->quiet_until && !keeper->session.request.keepalive)
		keepalive = false;
	keepalive &= now >= keeper->paused_until;
	keeper->keepalive_due |= keepalive;
	keeper->exempt_due |= !keepalive;
	move_deadline(keeper, now);
}

void usbatxwdt_keeper_stop(struct usbatxwdt_keeper *keeper, s64 now)
{
	keeper->feeder = USBATXWDT_NOBODY;
	if (!keeper->parked)
		pursue(keeper, USBATXWDT_STOP, now);
}

/* Raises a timeout that is too short for the device. Under strict, refuses one that it can't meet. */
bool usbatxwdt_keeper_set_timeout(struct usbatxwdt_keeper *keeper, s64 now, u32 timeout_ms)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	u32 shortest_ms = usbatxwdt_fit_shortest_s(facts) * 1000;

	if (keeper->policy->strict &&
	    (timeout_ms < shortest_ms || usbatxwdt_fit_overrun_ms(facts, timeout_ms)))
		return false;
	keeper->timeout_ms = max(timeout_ms, shortest_ms);
	if (keeper->pretimeout_ms >= keeper->timeout_ms)
		keeper->pretimeout_ms = 0;
	keeper->quiet_until = min(keeper->quiet_until, now + keeper->timeout_ms / 10);
	usbatxwdt_grace_note_setup(&keeper->grace, now, keeper->timeout_ms);
	usbatxwdt_keeper_ping(keeper, now, false);
	/* Also where that ping doesn't count, a shorter timeout must. */
	if (keeper->feeder == USBATXWDT_USER && keeper->deadline > deadline_from(keeper, now))
		move_deadline(keeper, now);
	return true;
}

/* The device stays armed for the pause's end, so that it ends even if the kernel does. */
void usbatxwdt_keeper_pause(struct usbatxwdt_keeper *keeper, s64 now, u32 pause_ms)
{
	bool changes = pause_ms || now < keeper->paused_until;

	keeper->paused_until = now + pause_ms;
	if (changes && keeper->feeder == USBATXWDT_USER) {
		keeper->exempt_due = true;
		move_deadline(keeper, now);
	} else if (changes && keeper->feeder == USBATXWDT_AWAITED) {
		reschedule_grace(keeper, now);
		pursue(keeper, USBATXWDT_ARM, now);
	}
}

/* Never 0 while a grace is running. */
u32 usbatxwdt_keeper_grace_ms(const struct usbatxwdt_keeper *keeper, s64 now)
{
	if (keeper->feeder != USBATXWDT_AWAITED)
		return 0;
	return max_t(u32, usbatxwdt_grace_left_ms(&keeper->grace, now), 1);
}

/* Ends a running grace, and gives no other until a program feeds again. */
void usbatxwdt_keeper_waive_grace(struct usbatxwdt_keeper *keeper, s64 now)
{
	keeper->grace.claim = USBATXWDT_WAIVED;
	usbatxwdt_grace_note_setup(&keeper->grace, now, keeper->timeout_ms);
	if (keeper->feeder == USBATXWDT_AWAITED)
		usbatxwdt_keeper_stop(keeper, now);
	/* A ping tells the device which grace follows its bite. */
	else if (keeper->verb == USBATXWDT_ARM && keeper->protocol->speaks_frames)
		pursue(keeper, USBATXWDT_ARM, now);
}

u32 usbatxwdt_keeper_left_ms(const struct usbatxwdt_keeper *keeper, s64 now)
{
	if (keeper->feeder == USBATXWDT_NOBODY || keeper->feeder == USBATXWDT_AWAITED)
		return 0;
	return clamp_t(s64, keeper->deadline - now, 0, keeper->timeout_ms);
}

static bool may_be_counting(const struct usbatxwdt_keeper *keeper)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;

	if (keeper->verb == USBATXWDT_ASK || (keeper->verb == USBATXWDT_STOP && keeper->confirmed))
		return facts->counting && !facts->remote;
	return true;
}

/* Nothing feeds a device while the machine sleeps. */
bool usbatxwdt_keeper_may_sleep(const struct usbatxwdt_keeper *keeper, s64 now)
{
	return keeper->session.facts.stop == USBATXWDT_STOPS ||
	       (!keeper->attached && now >= keeper->counts_until);
}

/* Disarms the device whatever the feeder does, or arms it for a reboot's grace. */
void usbatxwdt_keeper_park(struct usbatxwdt_keeper *keeper, s64 now, bool rebooting)
{
	keeper->grace_s = usbatxwdt_grace_length_s(&keeper->session.facts, keeper->policy);
	keeper->parked = true;
	if (keeper->feeder == USBATXWDT_AWAITED)
		keeper->feeder = USBATXWDT_NOBODY;
	if (rebooting && keeper->grace_s && keeper->grace.claim == USBATXWDT_EARNED &&
	    now >= keeper->paused_until) {
		keeper->deadline = now + USBATXWDT_SETTLE_MS;
		pursue(keeper, USBATXWDT_GRACE, now);
	} else if (may_be_counting(keeper)) {
		pursue(keeper, USBATXWDT_STOP, now);
	}
}

void usbatxwdt_keeper_unpark(struct usbatxwdt_keeper *keeper, s64 now)
{
	if (!keeper->parked)
		return;
	keeper->parked = false;
	keeper->exempt_due = true;
	/* An idle device may have begun to count meanwhile, as after a loss of power. */
	if (keeper->feeder != USBATXWDT_NOBODY)
		move_deadline(keeper, now);
	else if (keeper->confirmed)
		pursue(keeper, USBATXWDT_ASK, now);
}

/* Whether a parked device can be left to itself. */
bool usbatxwdt_keeper_settled(const struct usbatxwdt_keeper *keeper, s64 now)
{
	/* One that has just been plugged in has yet to say whether it counts. */
	if (keeper->attached && !keeper->confirmed && !keeper->silent)
		return false;
	if (keeper->confirmed || !may_be_counting(keeper))
		return true;
	return !keeper->attached && now >= keeper->counts_until;
}

/* Decides what becomes of a device that has only been asked so far. */
static void take_over(struct usbatxwdt_keeper *keeper, s64 now)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	u32 grace_ms = usbatxwdt_grace_found_ms(keeper->protocol, facts, keeper->policy, now);

	if (keeper->feeder == USBATXWDT_USER) {
		if (!keeper->parked && !facts->remote && now >= keeper->step_ends_at &&
		    usbatxwdt_blocked_by(keeper, now) < USBATXWDT_BY_JUMPER)
			pursue(keeper, USBATXWDT_ARM, now + HAND_OVER_MS);
		return;
	}
	if (!may_be_counting(keeper)) {
		keeper->feeder = USBATXWDT_NOBODY;
		return;
	}
	if (grace_ms && !keeper->parked && keeper->grace.claim != USBATXWDT_WAIVED) {
		found_grace(keeper, now, grace_ms);
		return;
	}

	keeper->counts_until = now + usbatxwdt_slowest_ms(&facts->steps, facts->steps.last);
	if (facts->left_ms)
		keeper->counts_until = now + facts->left_ms + margin_ms(facts->left_ms);
	if (grace_ms || keeper->parked || facts->stop != USBATXWDT_STOPS) {
		keeper->feeder = USBATXWDT_NOBODY;
		pursue(keeper, USBATXWDT_STOP, now);
	} else {
		keeper->events |= USBATXWDT_ADOPTED;
		keeper->feeder = USBATXWDT_KERNEL;
		move_deadline(keeper, now);
	}
}

void usbatxwdt_keeper_attach(struct usbatxwdt_keeper *keeper, s64 now)
{
	memset(keeper->session.state, 0, sizeof(keeper->session.state));
	keeper->attached = true;
	keeper->exempt_due = true;
	pursue(keeper, may_be_counting(keeper) ? keeper->verb : USBATXWDT_ASK, now);
	/* Such a device needs no asking, and is fed even if it never answers. */
	if (keeper->verb == USBATXWDT_ASK && keeper->session.facts.stop == USBATXWDT_NEVER_STOPS)
		take_over(keeper, now);
}

static void lose_answers(struct usbatxwdt_keeper *keeper, s64 now)
{
	if (keeper->answering)
		keeper->update_ends_at = now + UPDATE_MS;
	keeper->answering = false;
}

void usbatxwdt_keeper_detach(struct usbatxwdt_keeper *keeper, s64 now)
{
	lose_answers(keeper, now);
	keeper->attached = false;
	keeper->silent = false;
	keeper->silent_at = USBATXWDT_NEVER;
	keeper->link_errors++;
}

static void heard(struct usbatxwdt_keeper *keeper)
{
	if (!keeper->answering)
		keeper->events |= USBATXWDT_LINK_UP;
	keeper->answering = true;
	keeper->silent = false;
	keeper->silent_at = USBATXWDT_NEVER;
}

static void ask_again(struct usbatxwdt_keeper *keeper, s64 now)
{
	keeper->awaited = false;
	keeper->covered = false;
	keeper->send_at = min(keeper->send_at, now + PAUSE_MS);
}

static void take_answer(struct usbatxwdt_keeper *keeper, s64 now, enum usbatxwdt_answer answer)
{
	switch (answer) {
	case USBATXWDT_NOTHING:
		break;
	case USBATXWDT_WRONG:
		/* The timer was set right and has had its time: this is the bite, or noise. */
		if (keeper->confirmed && keeper->covered && now >= keeper->deadline)
			break;
		/* It may be the reply to an older request, so the right one gets its time. */
		keeper->covered = false;
		if (keeper->confirmed) {
			keeper->confirmed = false;
			keeper->awaited = true;
			keeper->send_at = min(keeper->send_at, now + keeper->protocol->reply_ms);
		}
		break;
	case USBATXWDT_MORE:
		if (!keeper->awaited)
			break;
		/* A round that led on was no retry. */
		keeper->spare_tries = max_t(u8, keeper->spare_tries, 1);
		ask_again(keeper, now);
		break;
	case USBATXWDT_DONE:
		keeper->unanswered = false;
		if (!keeper->awaited)
			break;
		if (keeper->doubtful) {
			ask_again(keeper, now);
			break;
		}
		keeper->awaited = false;
		keeper->confirmed = true;
		keeper->send_at = keeper->refresh_at;
		if (keeper->verb == USBATXWDT_ASK)
			take_over(keeper, now);
		else if (keeper->verb != USBATXWDT_STOP || keeper->session.request.step)
			keeper->counts_until = keeper->step_ends_at;
		break;
	}
}

/* Of a device that tells its state by itself, which tools and its own inputs can change. */
static void follow_state(struct usbatxwdt_keeper *keeper, s64 now, bool was_remote, bool had_grace)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	bool left_alone = keeper->verb != USBATXWDT_ARM && keeper->confirmed && !keeper->parked;
	bool must_stay_idle = keeper->parked && keeper->verb != USBATXWDT_GRACE && keeper->confirmed;

	if (must_stay_idle && facts->in_grace) {
		pursue(keeper, USBATXWDT_STOP, now);
	} else if (keeper->feeder == USBATXWDT_USER) {
		if (facts->remote && keeper->verb == USBATXWDT_ARM)
			pursue(keeper, USBATXWDT_STOP, now);
		else if (was_remote && !facts->remote && !keeper->parked)
			pursue(keeper, USBATXWDT_ARM, now);
	} else if (keeper->feeder == USBATXWDT_AWAITED && !facts->in_grace) {
		keeper->feeder = USBATXWDT_NOBODY;
		if (keeper->verb == USBATXWDT_ARM)
			pursue(keeper, USBATXWDT_ASK, now);
	} else if (keeper->feeder != USBATXWDT_NOBODY && facts->remote) {
		usbatxwdt_keeper_stop(keeper, now);
	} else if (keeper->feeder == USBATXWDT_AWAITED && had_grace && !facts->boot_grace_s) {
		/* Old firmware doesn't end it by itself. */
		usbatxwdt_keeper_stop(keeper, now);
	} else if (left_alone && facts->in_grace && !facts->remote) {
		if (keeper->grace.claim == USBATXWDT_WAIVED)
			pursue(keeper, USBATXWDT_STOP, now);
		else
			found_grace(keeper, now, facts->left_ms);
	}
}

void usbatxwdt_keeper_receive(struct usbatxwdt_keeper *keeper, s64 now, u8 byte)
{
	struct usbatxwdt_facts *facts = &keeper->session.facts;
	bool was_identified = facts->identified;
	bool sense_was_wrong = facts->sense_wrong;
	bool had_grace = facts->boot_grace_s;
	bool was_remote = facts->remote;
	enum usbatxwdt_answer answer;

	if (!keeper->protocol->decode)
		return;
	/* These may have waited for the CPU, and the reply to the latest request be on its way. */
	if (now - keeper->received_at > SILENCE_MS / 2)
		keeper->silent_at = max(keeper->silent_at, now + keeper->protocol->reply_ms);
	keeper->received_at = now;
	answer = keeper->protocol->decode(&keeper->session, byte);
	if (answer != USBATXWDT_NOTHING)
		keeper->listens_until = now;
	if (answer == USBATXWDT_DONE)
		heard(keeper);
	take_answer(keeper, now, answer);
	if (facts->told_state)
		follow_state(keeper, now, was_remote, had_grace);
	facts->told_state = false;

	if (facts->sense_wrong && !sense_was_wrong)
		keeper->events |= USBATXWDT_SENSE_FAILED;
	if (facts->identified != was_identified || facts->remote != was_remote)
		keeper->events |= USBATXWDT_ROLE_KNOWN;
	if (facts->key_pressed)
		keeper->events |= USBATXWDT_POWER_KEY;
	facts->key_pressed = false;
}

/* Returns false if sending anything would only make the reset later. */
static bool choose_step(struct usbatxwdt_keeper *keeper, s64 now, struct usbatxwdt_plan *plan)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	struct usbatxwdt_steps steps;
	s32 left_ms;

	*plan = (struct usbatxwdt_plan){};
	if (keeper->verb == USBATXWDT_GRACE) {
		plan->step = usbatxwdt_step_covering(&facts->steps, keeper->grace_s * 1000);
		return now < keeper->deadline;
	}
	if (keeper->verb == USBATXWDT_STOP && facts->stop != USBATXWDT_STOPS)
		*plan = usbatxwdt_fit_idle_plan(facts, facts->steps.last);
	if (keeper->verb != USBATXWDT_ARM)
		return true;

	if (keeper->feeder == USBATXWDT_KERNEL)
		keeper->deadline = now + keeper->timeout_ms;
	if (keeper->feeder == USBATXWDT_AWAITED && keeper->blocked == USBATXWDT_BY_JUMPER)
		reschedule_grace(keeper, now);
	steps = usbatxwdt_fit_steps(facts, keeper->timeout_ms);
	left_ms = max_t(s64, keeper->deadline - now, -BACKSTOP_MS);
	*plan = usbatxwdt_make_plan(&steps, keeper->timeout_ms, left_ms);
	if (keeper->feeder == USBATXWDT_KERNEL)
		*plan = usbatxwdt_fit_idle_plan(facts, plan->step);
	return !plan->overdue || (!keeper->covered && keeper->spare_tries);
}

/*
 * Without frames, a reply doesn't say which request it answers. That matters for a new step, and
 * for the last one, since losing either unnoticed would reset early.
 */
static bool is_doubtful(const struct usbatxwdt_keeper *keeper, const struct usbatxwdt_plan *plan)
{
	if (keeper->protocol->speaks_frames || !keeper->unanswered || !plan->step)
		return false;
	return plan->step != keeper->sent_step || (!plan->refresh_ms && !keeper->covered);
}

static void note_request(struct usbatxwdt_keeper *keeper, s64 now, const struct usbatxwdt_plan *plan)
{
	const struct usbatxwdt_steps *steps = &keeper->session.facts.steps;
	u32 fastest_ms;

	keeper->doubtful = is_doubtful(keeper, plan);
	keeper->unanswered = true;
	keeper->sent_step = plan->step;
	if (!plan->step)
		return;

	fastest_ms = usbatxwdt_fastest_ms(steps, plan->step);
	keeper->step_ends_at = now + USBATXWDT_LATENCY_MS + usbatxwdt_slowest_ms(steps, plan->step);
	keeper->counts_until = max(keeper->counts_until, keeper->step_ends_at);
	keeper->quiet_until = now + min_t(u32, PING_GAP_MS, fastest_ms / 4);
	keeper->covered = !plan->refresh_ms;
	if (plan->overdue)
		keeper->spare_tries--;
}

/* Whether to ask, since no step is to be sent and the device's state isn't known. */
static bool only_asks(const struct usbatxwdt_keeper *keeper, s64 now, bool has_step)
{
	if (keeper->parked || keeper->verb == USBATXWDT_ASK)
		return false;
	/* A board that has been told to stop says nothing, and strict would never start it again. */
	if (keeper->feeder != USBATXWDT_USER)
		return keeper->policy->strict && !keeper->answering &&
		       keeper->session.facts.stop == USBATXWDT_MAY_STOP;
	if (keeper->blocked >= USBATXWDT_BY_JUMPER && now >= keeper->deadline)
		return true;
	/* On a half-duplex board a question is a ping too, so its last step has its time first. */
	return !has_step && keeper->silent &&
	       (!keeper->protocol->half_duplex || now >= keeper->step_ends_at + ASK_AGAIN_MS);
}

static void transmit(struct usbatxwdt_keeper *keeper, s64 now)
{
	const struct usbatxwdt_protocol *protocol = keeper->protocol;
	struct usbatxwdt_session *session = &keeper->session;
	bool window_is_settled = keeper->confirmed || session->request.keepalive ||
				 session->request.refresh;
	u8 bytes[USBATXWDT_MAX_REQUEST];
	struct usbatxwdt_plan plan;
	bool has_step;
	u32 retry_ms;

	if (protocol->half_duplex && now < keeper->listens_until) {
		keeper->send_at = now + PAUSE_MS;
		return;
	}
	has_step = choose_step(keeper, now, &plan);
	if (only_asks(keeper, now, has_step)) {
		pursue(keeper, USBATXWDT_ASK, now);
		plan = (struct usbatxwdt_plan){};
	} else if (!has_step) {
		keeper->send_at = USBATXWDT_NEVER;
		return;
	}
	if (keeper->awaited)
		keeper->link_errors++;

	session->request = (struct usbatxwdt_request){
		.verb = keeper->verb,
		.step = plan.step,
		.keepalive = keeper->keepalive_due && !keeper->exempt_due,
		.refresh = !keeper->keepalive_due && !keeper->exempt_due && window_is_settled,
		.holds_grace = keeper->feeder == USBATXWDT_AWAITED,
		.timeout_s = keeper->verb == USBATXWDT_GRACE ? keeper->grace_s
							     : keeper->timeout_ms / 1000,
		.boot_grace = keeper->grace.claim == USBATXWDT_WAIVED ? 0 : keeper->policy->boot_grace,
		.adopted = keeper->verb == USBATXWDT_ARM && keeper->feeder == USBATXWDT_KERNEL,
	};
	session->lines = USBATXWDT_KEEP_LINES;
	session->assumed = USBATXWDT_NOTHING;
	keeper->confirmed = false;
	keeper->awaited = keeper->send(keeper, bytes, protocol->encode(session, bytes));
	keeper->listens_until = now + protocol->reply_ms;
	keeper->keepalive_due = false;
	keeper->exempt_due = !keeper->awaited;
	if (keeper->awaited)
		note_request(keeper, now, &plan);
	if (keeper->silent_at == USBATXWDT_NEVER && !session->assumed)
		keeper->silent_at = now + max_t(u32, SILENCE_MS, SILENCE_ROUNDS * protocol->reply_ms);

	retry_ms = keeper->awaited ? protocol->reply_ms : PAUSE_MS;
	/* A device that is silent may still be counting, and then every try matters. */
	if (keeper->silent && (keeper->verb != USBATXWDT_ARM || !keeper->awaited))
		retry_ms = SILENT_RETRY_MS;
	keeper->refresh_at = plan.refresh_ms ? now + plan.refresh_ms : USBATXWDT_NEVER;
	keeper->send_at = min(now + retry_ms, keeper->refresh_at);

	if (keeper->awaited)
		take_answer(keeper, now, session->assumed);
	/* Of a device that never speaks, the port is all there is to know. */
	if (!protocol->decode)
		heard(keeper);
}

static void follow_blocks(struct usbatxwdt_keeper *keeper, s64 now)
{
	enum usbatxwdt_blocked was = keeper->blocked;

	keeper->blocked = usbatxwdt_blocked_by(keeper, now);
	if (keeper->blocked == was)
		return;
	keeper->events |= USBATXWDT_NEW_BLOCK;
	if (keeper->feeder == USBATXWDT_AWAITED) {
		reschedule_grace(keeper, now);
		if (keeper->verb == USBATXWDT_ARM)
			pursue(keeper, USBATXWDT_ARM, now);
	}
	/*
	 * New firmware starts disarmed. And a deadline that passed during maintenance must not
	 * restart the machine at its end.
	 */
	if (keeper->feeder == USBATXWDT_USER &&
	    (was == USBATXWDT_BY_UPDATE || (was >= USBATXWDT_BY_JUMPER && now >= keeper->deadline))) {
		keeper->exempt_due = true;
		move_deadline(keeper, now);
	}
}

/* Returns when it changes by itself. */
static s64 follow_verdict(struct usbatxwdt_keeper *keeper, s64 now)
{
	enum usbatxwdt_verdict was = keeper->verdict;
	s64 next = now < keeper->paused_until ? keeper->paused_until : USBATXWDT_NEVER;

	keeper->verdict = usbatxwdt_verdict(keeper, now, false);
	if (keeper->verdict != was)
		keeper->events |= USBATXWDT_NEW_VERDICT;
	if (keeper->blocked == USBATXWDT_BY_UPDATE && !keeper->answering)
		next = min(next, keeper->update_ends_at);
	return next;
}

/* A grace that has run out with no reset is over, also on a device that can't say so. */
static s64 grace_over_at(const struct usbatxwdt_keeper *keeper)
{
	if (keeper->feeder != USBATXWDT_AWAITED || keeper->blocked == USBATXWDT_BY_JUMPER)
		return USBATXWDT_NEVER;
	return max(keeper->deadline, keeper->counts_until) + BACKSTOP_MS;
}

/* The last step is followed by none, and a change of the link or of maintenance must still show. */
static void keep_asking(struct usbatxwdt_keeper *keeper, s64 now)
{
	if (keeper->feeder != USBATXWDT_USER || keeper->parked || keeper->send_at != USBATXWDT_NEVER)
		return;
	if (keeper->silent || keeper->verb == USBATXWDT_ASK)
		keeper->send_at = now + ASK_AGAIN_MS;
	else if (keeper->blocked >= USBATXWDT_BY_JUMPER && keeper->verb == USBATXWDT_ARM)
		keeper->send_at = max(now, keeper->deadline) + ASK_AGAIN_MS;
}

static void watch_silence(struct usbatxwdt_keeper *keeper, s64 now)
{
	if (now < keeper->silent_at)
		return;
	/* Tasks that keep us from reading the reply are no fault of the link. */
	if (now - keeper->received_at > SILENCE_MS / 2 && keeper->has_unread &&
	    keeper->has_unread(keeper)) {
		keeper->silent_at = now + SILENCE_MS;
		return;
	}
	keeper->events |= USBATXWDT_RECOVER | (keeper->silent ? 0 : USBATXWDT_LINK_SILENT);
	lose_answers(keeper, now);
	keeper->silent = true;
	keeper->silent_at = now + RECOVER_MS;
}

static s64 run_deadline(struct usbatxwdt_keeper *keeper, s64 now)
{
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	struct usbatxwdt_steps steps = usbatxwdt_fit_steps(facts, keeper->timeout_ms);
	s64 backstop_at = keeper->deadline + usbatxwdt_slack_ms(&steps, keeper->timeout_ms) +
			  facts->action_ms + BACKSTOP_MS;
	s64 warn_at = keeper->deadline - keeper->pretimeout_ms;

	if (keeper->feeder != USBATXWDT_USER || usbatxwdt_is_users_doing(keeper->verdict))
		return USBATXWDT_NEVER;
	if (keeper->pretimeout_ms && !keeper->warned) {
		if (now < warn_at)
			return warn_at;
		keeper->warned = true;
		keeper->events |= USBATXWDT_PRETIMEOUT;
	}
	if (!keeper->policy->backstop)
		return USBATXWDT_NEVER;
	if (now < backstop_at)
		return backstop_at;
	keeper->events |= USBATXWDT_BACKSTOP;
	return USBATXWDT_NEVER;
}

s64 usbatxwdt_keeper_run(struct usbatxwdt_keeper *keeper, s64 now)
{
	s64 next, deadline_at;

	watch_silence(keeper, now);
	follow_blocks(keeper, now);
	if (now >= grace_over_at(keeper))
		usbatxwdt_keeper_stop(keeper, now);
	if (keeper->attached && now >= keeper->send_at)
		transmit(keeper, now);
	keep_asking(keeper, now);

	next = follow_verdict(keeper, now);
	next = min(next, grace_over_at(keeper));
	if (keeper->attached)
		next = min(next, min(keeper->send_at, keeper->silent_at));
	deadline_at = run_deadline(keeper, now);
	return min(next, deadline_at);
}
