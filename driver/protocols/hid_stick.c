// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The no-name HID sticks. A report that starts with 1 to 127 is a ping for that many tens of
 * seconds, and is echoed by most.
 */
#include "protocol.h"

#define QUESTION 0x80
#define ANSWER 0x82

struct state {
	u8 position;	/* in the report that is coming in */
};

USBATXWDT_ASSERT_STATE_FITS(struct state);

static u32 nominal_ms(u32 step)
{
	return step * 10000;
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	bool asks = session->request.type == USBATXWDT_ASK;

	bytes[0] = asks ? QUESTION : session->request.step;
	return asks && session->hw.mute ? 0 : 1;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	struct state *state = (void *)session->state;
	u8 expected = session->request.type == USBATXWDT_ASK ? ANSWER : session->request.step;

	if (state->position++ % USBATXWDT_REPORT_SIZE)
		return USBATXWDT_NOTHING;
	return byte == expected ? USBATXWDT_DONE : USBATXWDT_WRONG;
}

static const struct usbatxwdt_usb_id usb_ids[] = {
	/* Card readers and relays share this ID. */
	{ 0x5131, 0x2007 },
	/* Mining rigs ping this one the same way. Nobody has told of an echo, or timed its step. */
	{ 0x0471, 0x2379, .mute = true },
	{}
};

const struct usbatxwdt_protocol usbatxwdt_hid_stick_protocol = {
	.name = "hid-stick",
	.usb_ids = usb_ids,
	.bus = USBATXWDT_BUS_HID,
	.reply_ms = 150,
	.keeps_counting = true,
	.stop = USBATXWDT_NEVER_STOPS,
	.power_up_s = 120,
	.switches_on_if =
		USBATXWDT_FOR_TOOL("it is wired to the power button, and USB has standby power"),
	/* Nobody has published its error, so it is given that of its serial siblings. */
	.steps = { nominal_ms, 1, 127, .short_permille = 35, .long_permille = 10 },
	.encode = encode,
	.decode = decode,
};
