/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Between the engine's files. Calls run one way: engine, deadline, request, link. */
#ifndef USBATXWDT_ENGINE_INTERNAL_H
#define USBATXWDT_ENGINE_INTERNAL_H

#include <linux/minmax.h>

#include "engine.h"

/* Against an early reset: our clock is rounded down, and a device's first tick may be short. */
#define ROUNDING_MS 2
/* From when the reset was due until the kernel restarts the machine itself. */
#define BACKSTOP_MS 2000

static inline bool is_started(const struct usbatxwdt_engine *engine)
{
	return engine->deadline.awake == USBATXWDT_DEADLINE_RUNNING;
}

static inline bool is_maintenance(enum usbatxwdt_verdict verdict)
{
	return verdict >= USBATXWDT_UPDATING && verdict <= USBATXWDT_AT_LIMIT;
}

void usbatxwdt_deadline_start(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_ping(struct usbatxwdt_engine *engine, s64 now, bool keepalive);
void usbatxwdt_deadline_stop(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_set_timeout(struct usbatxwdt_engine *engine, s64 now, u32 timeout_ms);
void usbatxwdt_deadline_pause(struct usbatxwdt_engine *engine, s64 now, u32 pause_ms);
void usbatxwdt_deadline_end_grace(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_suspend(struct usbatxwdt_engine *engine, s64 now, bool rebooting);
void usbatxwdt_deadline_resume(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_take_over(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_follow_hw(struct usbatxwdt_engine *engine, s64 now, bool was_remote,
				  bool had_grace);
void usbatxwdt_deadline_follow_block(struct usbatxwdt_engine *engine, s64 now);
void usbatxwdt_deadline_expire_grace(struct usbatxwdt_engine *engine, s64 now);
s64 usbatxwdt_deadline_watch(struct usbatxwdt_engine *engine, s64 now);

void usbatxwdt_request_set(struct usbatxwdt_engine *engine, enum usbatxwdt_request_type type, s64 when);
void usbatxwdt_request_prepare(struct usbatxwdt_engine *engine, s64 now);
enum usbatxwdt_answer usbatxwdt_request_written(struct usbatxwdt_engine *engine, s64 now, bool taken);
bool usbatxwdt_request_answered(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_answer answer);
s64 usbatxwdt_request_next(struct usbatxwdt_engine *engine, s64 now);
bool usbatxwdt_may_be_counting(const struct usbatxwdt_engine *engine);

void usbatxwdt_link_set(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_link_state state);
void usbatxwdt_link_sent(struct usbatxwdt_engine *engine, s64 now, bool expects_reply);
void usbatxwdt_link_received(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_answer answer);
void usbatxwdt_link_expire(struct usbatxwdt_engine *engine, s64 now, bool has_unread);

void usbatxwdt_grace_count_ping(struct usbatxwdt_deadline_fsm *deadline, s64 now, bool first);
u32 usbatxwdt_grace_length_ms(const struct usbatxwdt_engine *engine);
u32 usbatxwdt_grace_found_ms(const struct usbatxwdt_engine *engine, s64 now);
u32 usbatxwdt_grace_left_ms(const struct usbatxwdt_engine *engine, s64 now);

enum usbatxwdt_verdict usbatxwdt_blocked_by(const struct usbatxwdt_engine *engine, s64 now);
enum usbatxwdt_verdict usbatxwdt_verdict(const struct usbatxwdt_engine *engine, s64 now, bool started);

#endif
