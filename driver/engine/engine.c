// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The one entry, which hands each event to the machines that it concerns, and the snapshot. */
#include <linux/string.h>

#include "internal.h"

void usbatxwdt_engine_init(struct usbatxwdt_engine *engine, const struct usbatxwdt_protocol *protocol,
			   const struct usbatxwdt_params *params)
{
	struct usbatxwdt_hw *hw = &engine->session.hw;

	*engine = (struct usbatxwdt_engine){ protocol, params, .verdict = USBATXWDT_LINK_DOWN };
	hw->steps = protocol->steps;
	hw->stop = protocol->stop;
	hw->stores_step = protocol->stores_step;
	hw->knows_grace = protocol->speaks_frames;
	hw->counting = protocol->stop != USBATXWDT_STOPS;
	if (protocol->keeps_counting)
		hw->steps.first = usbatxwdt_step_at_least(&hw->steps, params->stick_min_timeout * 1000);
	engine->deadline.timeout_ms = 1000 * max(params->timeout, usbatxwdt_min_timeout_s(hw));
}

static void attach(struct usbatxwdt_engine *engine, s64 now, bool mute)
{
	struct usbatxwdt_request_fsm *request = &engine->request;
	struct usbatxwdt_session *session = &engine->session;

	memset(session->state, 0, sizeof(session->state));
	session->hw.mute = mute || !engine->protocol->decode;
	usbatxwdt_link_set(engine, now, USBATXWDT_LINK_PROBING);
	request->trigger = USBATXWDT_BY_OTHER;
	usbatxwdt_request_set(engine, usbatxwdt_may_be_counting(engine) ? request->type : USBATXWDT_ASK, now);
	/* Such a device needs no asking, and is fed even if it never answers. */
	if (request->type == USBATXWDT_ASK && session->hw.stop == USBATXWDT_NEVER_STOPS)
		usbatxwdt_deadline_take_over(engine, now);
}

static void take_answer(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_answer answer)
{
	if (usbatxwdt_request_answered(engine, now, answer) && engine->request.type == USBATXWDT_ASK)
		usbatxwdt_deadline_take_over(engine, now);
}

static void receive(struct usbatxwdt_engine *engine, s64 now, u8 byte)
{
	struct usbatxwdt_hw *hw = &engine->session.hw;
	const struct usbatxwdt_hw was = *hw;
	enum usbatxwdt_answer answer;

	if (hw->mute || engine->link.state == USBATXWDT_LINK_ABSENT)
		return;
	answer = engine->protocol->decode(&engine->session, byte);
	usbatxwdt_link_received(engine, now, answer);
	take_answer(engine, now, answer);
	if (hw->told_state)
		usbatxwdt_deadline_follow_hw(engine, now, was.remote, was.boot_grace_s);

	if (hw->sense_wrong && !was.sense_wrong)
		engine->actions |= USBATXWDT_SENSE_FAILED;
	if (hw->identified != was.identified || hw->remote != was.remote)
		engine->actions |= USBATXWDT_NEW_ROLE;
	if (hw->key_pressed)
		engine->actions |= USBATXWDT_DO_POWER_KEY;
	hw->told_state = false;
	hw->key_pressed = false;
}

static void dispatch(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_event event, u32 value)
{
	switch (event) {
	case USBATXWDT_EV_TIMER:
		usbatxwdt_link_expire(engine, now, value);
		usbatxwdt_deadline_follow_block(engine, now);
		usbatxwdt_deadline_expire_grace(engine, now);
		return usbatxwdt_request_prepare(engine, now);
	case USBATXWDT_EV_WRITTEN:
		return take_answer(engine, now, usbatxwdt_request_written(engine, now, value));
	case USBATXWDT_EV_RECEIVE:
		return receive(engine, now, value);
	case USBATXWDT_EV_ATTACH:
		return attach(engine, now, value);
	case USBATXWDT_EV_DETACH:
		return usbatxwdt_link_set(engine, now, USBATXWDT_LINK_ABSENT);
	case USBATXWDT_EV_START:
		return usbatxwdt_deadline_start(engine, now);
	case USBATXWDT_EV_PING:
		return usbatxwdt_deadline_ping(engine, now, value);
	case USBATXWDT_EV_STOP:
		return usbatxwdt_deadline_stop(engine, now);
	case USBATXWDT_EV_SET_TIMEOUT:
		return usbatxwdt_deadline_set_timeout(engine, now, value);
	case USBATXWDT_EV_SET_PRETIMEOUT:
		engine->deadline.pretimeout_ms = value;
		return;
	case USBATXWDT_EV_PAUSE:
		return usbatxwdt_deadline_pause(engine, now, value);
	case USBATXWDT_EV_END_GRACE:
		return usbatxwdt_deadline_end_grace(engine, now);
	case USBATXWDT_EV_SUSPEND:
		return usbatxwdt_deadline_suspend(engine, now, value);
	case USBATXWDT_EV_RESUME:
		return usbatxwdt_deadline_resume(engine, now);
	}
}

struct usbatxwdt_actions usbatxwdt_engine_handle(struct usbatxwdt_engine *engine, s64 now,
						 enum usbatxwdt_event event, u32 value)
{
	enum usbatxwdt_verdict was = engine->verdict;
	s64 wake_at, send_at;

	engine->actions = 0;
	engine->session.frame = NULL;
	dispatch(engine, now, event, value);
	usbatxwdt_deadline_follow_block(engine, now);
	engine->verdict = usbatxwdt_verdict(engine, now, is_started(engine));
	if (engine->verdict != was)
		engine->actions |= USBATXWDT_NEW_VERDICT;

	wake_at = usbatxwdt_deadline_watch(engine, now);
	send_at = usbatxwdt_request_next(engine, now);
	if (engine->link.state != USBATXWDT_LINK_ABSENT)
		wake_at = min3(wake_at, send_at, engine->link.silent_at);
	if (engine->link.state != USBATXWDT_LINK_UP && engine->blocked == USBATXWDT_UPDATING)
		wake_at = min(wake_at, engine->link.update_ends_at);
	return (struct usbatxwdt_actions){ engine->actions, wake_at };
}

void usbatxwdt_engine_snapshot(const struct usbatxwdt_engine *engine, s64 now,
			       struct usbatxwdt_snapshot *snapshot)
{
	const struct usbatxwdt_deadline_fsm *deadline = &engine->deadline;
	enum usbatxwdt_link_state link = engine->link.state;
	bool has_run_out = link == USBATXWDT_LINK_ABSENT && now >= engine->request.counts_until;
	/* One that has just been plugged in has yet to say whether it counts. */
	bool will_answer = link == USBATXWDT_LINK_PROBING || link == USBATXWDT_LINK_UP;

	*snapshot = (struct usbatxwdt_snapshot){
		.hw = engine->session.hw,
		.deadline = deadline->state,
		.request = engine->request.state,
		.request_type = engine->request.type,
		.link = link,
		.verdict = usbatxwdt_verdict(engine, now, is_started(engine)),
		.verdict_if_started = usbatxwdt_verdict(engine, now, true),
		.blocked = engine->blocked,
		.started = is_started(engine),
		.may_sleep = engine->session.hw.stop == USBATXWDT_STOPS || has_run_out,
		.settled = engine->request.state == USBATXWDT_REQUEST_CONFIRMED || has_run_out ||
			   (!will_answer && !usbatxwdt_may_be_counting(engine)),
		.timeout_ms = deadline->timeout_ms,
		.pretimeout_ms = deadline->pretimeout_ms,
		.pause_ms = max_t(s64, deadline->paused_until - now, 0),
		.link_errors = engine->link.errors,
	};
	if (deadline->state == USBATXWDT_DEADLINE_GRACE)
		snapshot->grace_ms = usbatxwdt_grace_left_ms(engine, now) ?: 1;
	else if (deadline->state == USBATXWDT_DEADLINE_RUNNING)
		snapshot->left_ms = clamp_t(s64, deadline->due_at - now, 0, deadline->timeout_ms);
	else if (deadline->awake != USBATXWDT_DEADLINE_IDLE)
		snapshot->left_ms = deadline->timeout_ms;
}
