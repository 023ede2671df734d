// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The ATtiny85 stick of Willy Tarreau's "USB-based watchdog for ATX power supply".
 *
 * A digit N sets the timer to 2^N - 1 units, and '?' is answered with the pin's
 * level and the units left. The device acts on corrupt packets, so each digit
 * shares its 2-byte packet with a '?', which reads it back before a unit passes.
 */
#include <linux/string.h>

#include "protocol.h"

#define UNIT_MS 1024
#define LONGEST_STEP 8
/* Idle reads like a timer about to fire, so a stop is proved from a long one. */
#define PROVEN_STOP "8?0?"

struct state {
	u8 level;	/* the reply's first byte, while its second is awaited */
	u8 last_units;	/* of the reply before */
};

USBATXWDT_ASSERT_STATE_FITS(struct state);
static_assert(sizeof(PROVEN_STOP) <= USBATXWDT_MAX_REQUEST);

static u32 units_of(u32 step)
{
	return (1U << step) - 1;
}

static u32 nominal_ms(u32 step)
{
	return units_of(step) * UNIT_MS;
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	struct state *state = (void *)session->state;

	state->level = 0;
	if (session->request.type == USBATXWDT_ASK) {
		bytes[0] = '?';
		return 1;
	}

	state->last_units = 0;
	if (session->request.type == USBATXWDT_STOP) {
		memcpy(bytes, PROVEN_STOP, strlen(PROVEN_STOP));
		return strlen(PROVEN_STOP);
	}

	bytes[0] = '0' + session->request.step;
	bytes[1] = '?';
	return 2;
}

static enum usbatxwdt_answer judge(struct usbatxwdt_session *session, bool low, u8 units, u8 before)
{
	const u8 longest = units_of(LONGEST_STEP);

	switch (session->request.type) {
	case USBATXWDT_ASK:
		/* A low pin with the longest time is the reset pulse. */
		if (low && units == longest)
			units = 0;
		/* One flipped bit must not make us feed a device that is idle. */
		if (units && units != before && units + 1 != before)
			return USBATXWDT_MORE;
		break;
	case USBATXWDT_STOP:
		if (units == longest)
			return USBATXWDT_NOTHING;
		if (units || before != longest)
			return USBATXWDT_WRONG;
		break;
	default:
		if (units != units_of(session->request.step))
			return USBATXWDT_WRONG;
	}
	session->hw.counting = units;
	/* It rounds down. */
	session->hw.left_ms = (units + 1) * UNIT_MS;
	return USBATXWDT_DONE;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	struct state *state = (void *)session->state;
	struct state was = *state;

	if (was.level) {
		*state = (struct state){ .last_units = byte };
		return judge(session, was.level == '0', byte, was.last_units);
	}
	if (byte != '0' && byte != '1') {
		state->last_units = 0;
		return USBATXWDT_WRONG;
	}
	state->level = byte;
	return USBATXWDT_NOTHING;
}

static const struct usbatxwdt_usb_id usb_ids[] = {
	{ 0x16c0, 0x05e1, .manufacturer_name = "1wt.eu", .product_name = "USB-WDT" },
	{}
};

const struct usbatxwdt_protocol usbatxwdt_usb_wdt_protocol = {
	.name = "usb-wdt",
	.usb_ids = usb_ids,
	.baud = 9600,
	.reply_ms = 60,
	/* It counts passes of a delay loop, which USB traffic stretches. */
	.steps = { nominal_ms, 1, LONGEST_STEP, .short_permille = 20, .long_permille = 70,
		   .last_spread_ms = 300 },
	.encode = encode,
	.decode = decode,
};
