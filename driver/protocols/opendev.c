// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Open Development's USB WatchDog Lite and Pro2. Its timeout, in minutes, is the first digit of the
 * settings in its flash. A round is one request, and a ping comes first and last.
 */
#include <linux/ctype.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "protocol.h"

#define PRO2_SETTINGS 11
#define FIRST_CHANNEL 5
#define FIRST_LITES_LONGEST 9
/* A stick that has kept its digit through so many writes won't take one. */
#define MOST_WRITES 2

struct state {
	char line[2 + PRO2_SETTINGS];
	u8 line_length;
	char settings[PRO2_SETTINGS];
	u8 settings_length;	/* 0 while they have to be read */
	char asked;		/* the letter of the request that is out */
	bool pinged;		/* and answered, since the latest other request went out */
	bool resumed;
	u8 wanted;		/* the step that is being written */
	u8 writes;
};

USBATXWDT_ASSERT_STATE_FITS(struct state);
static_assert(2 + PRO2_SETTINGS <= USBATXWDT_MAX_REQUEST);

static const char digits[] = "0123456789ABCDEF";

static u32 nominal_ms(u32 step)
{
	return step * 60000;
}

static char next_request(const struct usbatxwdt_session *session, const struct state *state)
{
	const struct usbatxwdt_hw_request *request = &session->request;

	if (request->type == USBATXWDT_STOP)
		return 'P';
	if (request->type == USBATXWDT_ASK)
		return 'F';
	if (!state->pinged)
		return 'U';
	if (!state->settings_length)
		return 'F';
	if (request->adopted)
		return 'U';
	if (request->step != session->hw.stored_step && state->writes < MOST_WRITES)
		return 'W';
	return state->resumed ? 'U' : 'P';
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	struct state *state = (void *)session->state;
	bool stops = session->request.type == USBATXWDT_STOP;
	size_t count = 2;

	state->asked = next_request(session, state);
	state->pinged &= state->asked == 'U';
	bytes[0] = '~';
	bytes[1] = state->asked;
	if (state->asked == 'P') {
		state->resumed = false;
		bytes[count++] = stops ? '1' : '0';
	} else if (state->asked == 'W') {
		memcpy(bytes + count, state->settings, state->settings_length);
		bytes[count] = digits[session->request.step];
		count += state->settings_length;
		/* If the reply gets lost, read before writing again. */
		state->settings_length = 0;
		state->wanted = session->request.step;
		state->writes++;
	}
	return count;
}

/* The other modes are off, and plain outputs. */
static bool resets_or_cycles(char channel_mode)
{
	return channel_mode == '1' || channel_mode == '2';
}

static bool take_settings(struct usbatxwdt_hw *hw, struct state *state, const char *text,
			  u8 length)
{
	u8 i;

	if (length != 1 && length != 2 && length != PRO2_SETTINGS)
		return false;
	for (i = 0; i < length; i++)
		if (!isxdigit(text[i]))
			return false;
	memcpy(state->settings, text, length);
	state->settings_length = length;

	hw->stored_step = strchr(digits, toupper(text[0])) - digits;
	if (length == 1) {
		hw->steps.last = min_t(u32, hw->steps.last, FIRST_LITES_LONGEST);
		hw->steps.first = min(hw->steps.first, hw->steps.last);
	}
	if (hw->stored_step == state->wanted)
		state->writes = 0;
	if (state->writes == MOST_WRITES && hw->stored_step)
		hw->steps.first = hw->steps.last = hw->stored_step;
	/* It answers pings with no channel that acts, or with a timeout of 0. */
	hw->misconfigured = (state->writes == MOST_WRITES && !hw->stored_step) ||
			       (length == PRO2_SETTINGS && !resets_or_cycles(text[FIRST_CHANNEL]) &&
				!resets_or_cycles(text[FIRST_CHANNEL + 1]));
	return true;
}

static enum usbatxwdt_answer take_line(struct usbatxwdt_session *session, struct state *state)
{
	const struct usbatxwdt_hw_request *request = &session->request;
	const char *text = state->line + 2;
	u8 length = state->line_length - 2;
	char letter = state->line[1];

	if (letter == 'A' && state->asked == 'U') {
		state->pinged = true;
		if (next_request(session, state) != 'U')
			return USBATXWDT_MORE;
		/* A shorter timeout must never meet a timer that has run since then. */
		state->pinged = false;
		return USBATXWDT_DONE;
	}
	if (letter == 'F' && (state->asked == 'F' || state->asked == 'W') &&
	    take_settings(&session->hw, state, text, length)) {
		/* Nothing tells whether it is paused. */
		session->hw.counting = session->hw.stored_step;
		return request->type == USBATXWDT_ASK ? USBATXWDT_DONE : USBATXWDT_MORE;
	}
	if (letter == 'P' && state->asked == 'P' && length == 1 &&
	    text[0] == (request->type == USBATXWDT_STOP ? '1' : '0')) {
		state->resumed = text[0] == '0';
		session->hw.counting = state->resumed;
		return state->resumed ? USBATXWDT_MORE : USBATXWDT_DONE;
	}
	/* Replies that nobody read queue up in the stick. */
	return USBATXWDT_NOTHING;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	struct state *state = (void *)session->state;
	enum usbatxwdt_answer answer = USBATXWDT_NOTHING;

	if (byte == '~')
		state->line_length = 0;
	else if (!state->line_length || byte == '\r')
		return answer;
	if (byte != '\n' && state->line_length < sizeof(state->line)) {
		state->line[state->line_length++] = byte;
		return answer;
	}
	if (byte == '\n' && state->line_length >= 2)
		answer = take_line(session, state);
	state->line_length = 0;
	return answer;
}

static const struct usbatxwdt_usb_id usb_ids[] = {
	{ 0x0483, 0xa26d, .manufacturer_name = "Open Development", .product_name = "USB Watchdog" },
	/* Older units have ST's generic ID. */
	{ 0x0483, 0x5740 },
	{}
};

const struct usbatxwdt_protocol usbatxwdt_opendev_protocol = {
	.name = "opendev",
	.usb_ids = usb_ids,
	.baud = 9600,
	/* Erasing a page of flash takes up to 40 ms. */
	.reply_ms = 150,
	.keeps_counting = true,
	.stores_step = true,
	.switches_on_if =
		USBATXWDT_FOR_TOOL("a channel is wired to the power button, and the stick gets standby power anew"),
	/* Nobody has published its error. Full-speed USB needs a far better clock than this. */
	.steps = { nominal_ms, 1, 15, .short_permille = 20, .long_permille = 10 },
	.encode = encode,
	.decode = decode,
};
