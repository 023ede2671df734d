// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The StreamLabs USB watchdog, as Alexey Klimov's patches for Linux describe it. A request starts
 * or stops the timer, and the reply repeats it. For a few exchanges it repeats the one before instead.
 */
#include <linux/string.h>

#include "protocol.h"

#define REQUEST_SIZE 32
#define START 0xaacc
#define STOP 0xbbff
/* The maker's program offers whole seconds up to this. */
#define LONGEST_STEP 46
/* Twice what has been seen. Each repeats the request, so endless ones would put the reset off. */
#define MOST_STALE_REPLIES 8

/* Where the little-endian words are. */
enum { COMMAND = 0, FLAGS = 2, TIMEOUT_MS = 6, SIGNATURE = 10 };

static const u8 signature[] = { 1, 2, 3, 4 };

struct state {
	u8 reply[SIGNATURE + sizeof(signature)];
	u8 position;		/* in the report that is coming in */
	u8 stale_replies;	/* in a row */
	u8 stops;
	bool asked;		/* and not yet answered */
	u16 command;
	u16 timeout_ms;
};

USBATXWDT_ASSERT_STATE_FITS(struct state);
static_assert(REQUEST_SIZE <= USBATXWDT_MAX_REQUEST);

static u32 nominal_ms(u32 step)
{
	return step * 1000;
}

static void put_word(u8 *bytes, u16 word)
{
	bytes[0] = word & 0xff;
	bytes[1] = word >> 8;
}

static u16 word_at(const u8 *bytes)
{
	return bytes[0] | bytes[1] << 8;
}

/* No request only asks, so a stop stands for a question. */
static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	struct state *state = (void *)session->state;
	u32 step = session->request.step;

	/* A stop has a timeout too. Each has its own, so that no stale reply confirms it. */
	if (!step && state->command != STOP)
		state->stops++;
	state->command = step ? START : STOP;
	state->timeout_ms = nominal_ms(step ?: LONGEST_STEP - state->stops % 8);
	state->asked = true;

	memset(bytes, 0, REQUEST_SIZE);
	put_word(bytes + COMMAND, state->command);
	put_word(bytes + FLAGS, 0x8000);
	put_word(bytes + TIMEOUT_MS, state->timeout_ms);
	return REQUEST_SIZE;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	struct state *state = (void *)session->state;
	u8 position = state->position++ % USBATXWDT_REPORT_SIZE;

	if (position < sizeof(state->reply))
		state->reply[position] = byte;
	if (position != USBATXWDT_REPORT_SIZE - 1 || !state->asked)
		return USBATXWDT_NOTHING;

	if (word_at(state->reply + COMMAND) == state->command &&
	    word_at(state->reply + TIMEOUT_MS) == state->timeout_ms &&
	    !memcmp(state->reply + SIGNATURE, signature, sizeof(signature))) {
		state->asked = false;
		state->stale_replies = 0;
		session->hw.counting = state->command == START;
		return USBATXWDT_DONE;
	}
	if (state->stale_replies == MOST_STALE_REPLIES)
		return USBATXWDT_WRONG;
	state->stale_replies++;
	return USBATXWDT_MORE;
}

static const struct usbatxwdt_usb_id usb_ids[] = {
	{ 0x13c0, 0x0011, .manufacturer_name = "STREAM LABS*", .product_name = "USBkit*" },
	{}
};

const struct usbatxwdt_protocol usbatxwdt_streamlabs_protocol = {
	.name = "streamlabs",
	.usb_ids = usb_ids,
	.bus = USBATXWDT_BUS_USB,
	.asking_disturbs = true,
	.stops_at_boot = true,
	.reply_ms = 60,
	/* Nobody has published its error. The lag is for the stale exchanges, which it may not act on. */
	.steps = { nominal_ms, 1, LONGEST_STEP, .short_permille = 20, .long_permille = 10,
		   .last_spread_ms = 300, .lag_ms = 60 },
	.encode = encode,
	.decode = decode,
};
