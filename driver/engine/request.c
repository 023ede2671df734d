// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The request machine: what the device is to be told, with its retries and refreshes. */
#include "internal.h"

/* Bounds the traffic of a feeder that pings all the time. */
#define PING_GAP_MS 100
/* Before trying a busy port again, or the next round of a conversation. */
#define ROUND_GAP_MS 10
#define SILENT_RETRY_MS 250
#define ASK_AGAIN_MS 1000
/* Each overdue step delays the reset, so their number is bounded. */
#define SPARE_TRIES 3

static void make_due(struct usbatxwdt_request_fsm *request, s64 when)
{
	request->state = USBATXWDT_REQUEST_DUE;
	request->covered = false;
	request->send_at = min(request->send_at, when);
}

void usbatxwdt_request_set(struct usbatxwdt_engine *engine, enum usbatxwdt_request_type type, s64 when)
{
	engine->request.type = type;
	engine->request.spare_tries = SPARE_TRIES;
	make_due(&engine->request, when);
}

bool usbatxwdt_may_be_counting(const struct usbatxwdt_engine *engine)
{
	const struct usbatxwdt_request_fsm *request = &engine->request;

	if (request->type == USBATXWDT_ASK ||
	    (request->type == USBATXWDT_STOP && request->state == USBATXWDT_REQUEST_CONFIRMED))
		return engine->session.hw.counting && !engine->session.hw.remote;
	return true;
}

/* Returns false if sending anything would only make the reset later. */
static bool make_plan(struct usbatxwdt_engine *engine, s64 now)
{
	const struct usbatxwdt_deadline_fsm *deadline = &engine->deadline;
	struct usbatxwdt_request_fsm *request = &engine->request;
	const struct usbatxwdt_hw *hw = &engine->session.hw;
	bool adopted = deadline->state == USBATXWDT_DEADLINE_ADOPTED;
	s32 left_ms = adopted ? deadline->timeout_ms : max_t(s64, deadline->due_at - now, -BACKSTOP_MS);
	struct usbatxwdt_steps steps = usbatxwdt_steps_for(hw, deadline->timeout_ms);

	request->plan = (struct usbatxwdt_plan){};
	if (request->type == USBATXWDT_GRACE) {
		request->plan.step = usbatxwdt_step_covering(&hw->steps, deadline->grace_ms);
		return left_ms > 0;
	}
	if (request->type == USBATXWDT_STOP && hw->stop != USBATXWDT_STOPS)
		request->plan = usbatxwdt_idle_plan(hw, hw->steps.last);
	if (request->type == USBATXWDT_ARM)
		request->plan = usbatxwdt_make_plan(&steps, deadline->timeout_ms, left_ms);
	if (request->type == USBATXWDT_ARM && adopted)
		request->plan = usbatxwdt_idle_plan(hw, request->plan.step);
	return !request->plan.overdue || (!request->covered && request->spare_tries);
}

/* Whether to ask, since no step is to be sent and the device's state isn't known. */
static bool only_asks(const struct usbatxwdt_engine *engine, s64 now, bool has_plan)
{
	if (engine->deadline.state == USBATXWDT_DEADLINE_SUSPENDED || engine->request.type == USBATXWDT_ASK)
		return false;
	/* A board that has been told to stop says nothing, and strict would never start it again. */
	if (!is_started(engine))
		return engine->params->strict && engine->link.state != USBATXWDT_LINK_UP &&
		       engine->session.hw.stop == USBATXWDT_MAY_STOP;
	if (is_maintenance(engine->blocked) && now >= engine->deadline.due_at)
		return true;
	return !has_plan && engine->link.state == USBATXWDT_LINK_SILENT &&
	       (!engine->protocol->asking_disturbs || now >= engine->request.step_ends_at + ASK_AGAIN_MS);
}

void usbatxwdt_request_prepare(struct usbatxwdt_engine *engine, s64 now)
{
	const struct usbatxwdt_deadline_fsm *deadline = &engine->deadline;
	struct usbatxwdt_request_fsm *request = &engine->request;
	struct usbatxwdt_session *session = &engine->session;
	bool window_is_settled = request->state == USBATXWDT_REQUEST_CONFIRMED ||
				 session->request.keepalive || session->request.refresh;
	bool has_plan;

	if (engine->link.state == USBATXWDT_LINK_ABSENT || now < request->send_at)
		return;
	if (engine->protocol->half_duplex && now < engine->link.busy_until) {
		request->send_at = now + ROUND_GAP_MS;
		return;
	}
	has_plan = make_plan(engine, now);
	if (only_asks(engine, now, has_plan)) {
		usbatxwdt_request_set(engine, USBATXWDT_ASK, now);
		make_plan(engine, now);
	} else if (!has_plan) {
		if (request->state == USBATXWDT_REQUEST_DUE)
			request->state = USBATXWDT_REQUEST_IDLE;
		request->send_at = USBATXWDT_NEVER;
		return;
	}
	engine->link.errors += request->state == USBATXWDT_REQUEST_SENT;

	session->request = (struct usbatxwdt_hw_request){
		.type = request->type,
		.step = request->plan.step,
		.keepalive = request->trigger == USBATXWDT_BY_KEEPALIVE,
		.refresh = request->trigger == USBATXWDT_BY_REFRESH && window_is_settled,
		.holds_grace = deadline->state == USBATXWDT_DEADLINE_GRACE,
		.timeout_s = (request->type == USBATXWDT_GRACE ? deadline->grace_ms : deadline->timeout_ms) / 1000,
		.boot_grace = deadline->next_grace == USBATXWDT_WAIVED ? 0 : engine->params->boot_grace,
		.adopted = request->type == USBATXWDT_ARM && deadline->state == USBATXWDT_DEADLINE_ADOPTED,
	};
	session->lines = USBATXWDT_KEEP_LINES;
	session->assumed = USBATXWDT_NOTHING;
	request->length = engine->protocol->encode(session, request->bytes);
	engine->actions |= USBATXWDT_DO_WRITE;
}

static void note_step(struct usbatxwdt_engine *engine, s64 now)
{
	const struct usbatxwdt_steps *steps = &engine->session.hw.steps;
	struct usbatxwdt_request_fsm *request = &engine->request;
	const struct usbatxwdt_plan *plan = &request->plan;

	request->step_ends_at = now + USBATXWDT_LATENCY_MS + usbatxwdt_slowest_ms(steps, plan->step);
	request->counts_until = max(request->counts_until, request->step_ends_at);
	request->quiet_until = now + min_t(u32, PING_GAP_MS, usbatxwdt_fastest_ms(steps, plan->step) / 4);
	request->covered = !plan->refresh_ms;
	request->spare_tries -= plan->overdue;
}

/* Returns what that counts as, for a request that gets no reply. */
enum usbatxwdt_answer usbatxwdt_request_written(struct usbatxwdt_engine *engine, s64 now, bool taken)
{
	struct usbatxwdt_request_fsm *request = &engine->request;
	const struct usbatxwdt_plan *plan = &request->plan;
	u32 retry_ms = taken ? engine->protocol->reply_ms : ROUND_GAP_MS;
	/* Losing a new step or the last one unnoticed would reset early. */
	bool matters = plan->step && (plan->step != request->sent_step || (!plan->refresh_ms && !request->covered));

	/* A device that is silent may still be counting, and then every try matters. */
	if (engine->link.state == USBATXWDT_LINK_SILENT && (request->type != USBATXWDT_ARM || !taken))
		retry_ms = SILENT_RETRY_MS;
	request->refresh_at = plan->refresh_ms ? now + plan->refresh_ms : USBATXWDT_NEVER;
	request->send_at = min(now + retry_ms, request->refresh_at);
	request->state = taken ? USBATXWDT_REQUEST_SENT : USBATXWDT_REQUEST_DUE;
	request->trigger = taken ? USBATXWDT_BY_REFRESH : USBATXWDT_BY_OTHER;
	usbatxwdt_link_sent(engine, now, !engine->session.assumed);
	if (!taken)
		return USBATXWDT_NOTHING;

	/* Without frames, a reply doesn't say which request it answers. */
	request->reply = matters && request->reply != USBATXWDT_TO_NONE && !engine->protocol->speaks_frames ?
			 USBATXWDT_TO_ANY : USBATXWDT_TO_LATEST;
	request->sent_step = plan->step;
	if (plan->step)
		note_step(engine, now);
	if (!engine->session.hw.mute)
		return engine->session.assumed;
	usbatxwdt_link_set(engine, now, USBATXWDT_LINK_UP);
	return USBATXWDT_DONE;
}

/* Returns whether the answer has confirmed the request. */
bool usbatxwdt_request_answered(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_answer answer)
{
	struct usbatxwdt_request_fsm *request = &engine->request;
	bool doubtful = request->reply == USBATXWDT_TO_ANY;
	bool confirmed = request->state == USBATXWDT_REQUEST_CONFIRMED;

	/* A timer that was set right and has had its time is wrong by its bite, or by noise. */
	if (answer == USBATXWDT_WRONG && !(confirmed && request->covered && now >= engine->deadline.due_at)) {
		request->covered = false;
		/* It may be the reply to an older request, so the right one gets its time. */
		if (confirmed) {
			request->state = USBATXWDT_REQUEST_SENT;
			request->send_at = min(request->send_at, now + engine->protocol->reply_ms);
		}
	}
	if (answer == USBATXWDT_DONE)
		request->reply = USBATXWDT_TO_NONE;
	if (answer < USBATXWDT_MORE || request->state != USBATXWDT_REQUEST_SENT)
		return false;

	/* A round that led on was no retry. */
	if (answer == USBATXWDT_MORE)
		request->spare_tries = max_t(u8, request->spare_tries, 1);
	if (answer == USBATXWDT_MORE || doubtful) {
		make_due(request, now + ROUND_GAP_MS);
		return false;
	}
	request->state = USBATXWDT_REQUEST_CONFIRMED;
	request->send_at = request->refresh_at;
	if (request->plan.step)
		request->counts_until = request->step_ends_at;
	return true;
}

/* When to send next. None follows the last step, but a change of link or maintenance must show. */
s64 usbatxwdt_request_next(struct usbatxwdt_engine *engine, s64 now)
{
	struct usbatxwdt_request_fsm *request = &engine->request;

	if (engine->deadline.state != USBATXWDT_DEADLINE_RUNNING || request->send_at != USBATXWDT_NEVER)
		return request->send_at;
	if (engine->link.state == USBATXWDT_LINK_SILENT || request->type == USBATXWDT_ASK)
		request->send_at = now + ASK_AGAIN_MS;
	else if (is_maintenance(engine->blocked) && request->type == USBATXWDT_ARM)
		request->send_at = max(now, engine->deadline.due_at) + ASK_AGAIN_MS;
	return request->send_at;
}
