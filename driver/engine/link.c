// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The link machine: whether the device hears us. */
#include "internal.h"

#define SILENCE_MS 600
/* A slow device has the time for this many rounds before it counts as silent. */
#define SILENCE_ROUNDS 4
#define RECOVER_MS 1000
/* Several times what a bootloader needs to write an image. */
#define UPDATE_MS 120000

void usbatxwdt_link_set(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_link_state state)
{
	struct usbatxwdt_link_fsm *link = &engine->link;

	link->silent_at = state == USBATXWDT_LINK_SILENT ? now + RECOVER_MS : USBATXWDT_NEVER;
	if (state == link->state)
		return;
	if (link->state == USBATXWDT_LINK_UP)
		link->update_ends_at = now + UPDATE_MS;
	link->errors += state == USBATXWDT_LINK_ABSENT;
	link->state = state;
	engine->actions |= USBATXWDT_NEW_LINK;
}

void usbatxwdt_link_sent(struct usbatxwdt_engine *engine, s64 now, bool expects_reply)
{
	u32 reply_ms = engine->protocol->reply_ms;

	engine->link.busy_until = now + reply_ms;
	if (expects_reply && engine->link.silent_at == USBATXWDT_NEVER)
		engine->link.silent_at = now + max_t(u32, SILENCE_MS, SILENCE_ROUNDS * reply_ms);
}

void usbatxwdt_link_received(struct usbatxwdt_engine *engine, s64 now, enum usbatxwdt_answer answer)
{
	struct usbatxwdt_link_fsm *link = &engine->link;

	/* These may have waited for the CPU, and the reply to the latest request be on its way. */
	if (now - link->received_at > SILENCE_MS / 2)
		link->silent_at = max(link->silent_at, now + engine->protocol->reply_ms);
	link->received_at = now;
	if (answer != USBATXWDT_NOTHING)
		link->busy_until = now;
	if (answer == USBATXWDT_DONE)
		usbatxwdt_link_set(engine, now, USBATXWDT_LINK_UP);
}

void usbatxwdt_link_expire(struct usbatxwdt_engine *engine, s64 now, bool has_unread)
{
	struct usbatxwdt_link_fsm *link = &engine->link;

	if (link->state == USBATXWDT_LINK_ABSENT || now < link->silent_at)
		return;
	/* Tasks that keep us from reading the reply are no fault of the link. */
	if (has_unread && now - link->received_at > SILENCE_MS / 2) {
		link->silent_at = now + SILENCE_MS;
		return;
	}
	usbatxwdt_link_set(engine, now, USBATXWDT_LINK_SILENT);
	engine->actions |= USBATXWDT_DO_RECOVER;
}
