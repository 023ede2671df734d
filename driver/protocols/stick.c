// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The no-name sticks behind a CH340. A byte from 1 to 127 is a ping for that many tens of seconds,
 * and nothing answers it. So a question follows each, which shows that the stick is there.
 */
#include "protocol.h"

#define QUESTION 0x80
#define ANSWER 0x81
#define NEWER_ANSWER 0x82

static u32 nominal_ms(u32 step)
{
	return step * 10000;
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	size_t count = 0;

	if (session->request.type != USBATXWDT_ASK)
		bytes[count++] = session->request.step;
	bytes[count++] = QUESTION;
	return count;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	return byte == ANSWER || byte == NEWER_ANSWER ? USBATXWDT_DONE : USBATXWDT_NOTHING;
}

static const struct usbatxwdt_usb_id usb_ids[] = {
	/* Every CH340 adapter has this ID. */
	{ 0x1a86, 0x7523 },
	{}
};

const struct usbatxwdt_protocol usbatxwdt_stick_protocol = {
	.name = "stick",
	.usb_ids = usb_ids,
	.baud = 9600,
	.reply_ms = 150,
	.keeps_counting = true,
	.stop = USBATXWDT_NEVER_STOPS,
	.power_up_s = 170,
	.switches_on_if =
		USBATXWDT_FOR_TOOL("it is wired to the power button, and USB has standby power"),
	/* Units have been seen to run about 3 % fast. */
	.steps = { nominal_ms, 1, 127, .short_permille = 35, .long_permille = 10 },
	.encode = encode,
	.decode = decode,
};
