// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The PIC12F629 board of Gero Kuhlmann's "Hardware-Watchdog mit serieller Schnittstelle". It is
 * taken for an original until it signs a reply as ours. See docs/pic.md.
 */
#include <linux/minmax.h>

#include "protocol.h"
#include "usbatxwdt/pic.h"

#define WRITE_TIMEOUT (USBATXWDT_PIC_WRITE + USBATXWDT_PIC_TIMEOUT)
#define READ_GRACE (USBATXWDT_PIC_READ + USBATXWDT_PIC_BOOT_GRACE)
#define READ_HOLD (USBATXWDT_PIC_READ + USBATXWDT_PIC_HOLD)
#define PROBE USBATXWDT_PIC_ANY_ERROR
/* A board that hears but can't be heard must not have its EEPROM worn out. */
#define MOST_TRIES 3
/* Until our firmware has told its own. */
#define USUAL_HOLD_MS 6000

struct state {
	struct usbatxwdt_pic_reply reply;
	u8 asked;		/* the code of the request that is out */
	u8 probes;		/* since the last one that was answered */
	u8 writes;		/* likewise */
	u8 rounds;		/* of writes that were given up, likewise */
	u8 settings_read;
	bool dtr_dropped;
	bool ours;		/* known anew for each attach, since boards can be swapped */
	bool original;
	bool ignores_probes;
	u8 written;
};

USBATXWDT_ASSERT_STATE_FITS(struct state);
static_assert(USBATXWDT_PIC_REQUEST_SIZE <= USBATXWDT_MAX_REQUEST);

static u32 nominal_ms(u32 step)
{
	/* The first tick of its 10 Hz clock may come at once. */
	return (step - 1) * 100;
}

static size_t ask(struct state *state, u8 *bytes, u8 code, u8 argument)
{
	/* A checksum of 0 isn't checked, and one flipped bit makes a restart of a write. */
	if (!usbatxwdt_pic_checksum(code, argument))
		argument++;
	state->asked = code;
	return usbatxwdt_pic_encode(bytes, code, argument, usbatxwdt_pic_checksum(code, argument));
}

static size_t probe(struct state *state, u8 *bytes)
{
	state->asked = PROBE;
	state->probes = min(state->probes + 1, MOST_TRIES);
	return usbatxwdt_pic_encode_probe(bytes);
}

/* Any byte reloads the timer, and this one starts no request. */
static size_t feed_unanswered(struct usbatxwdt_session *session, u8 *bytes)
{
	session->assumed = USBATXWDT_DONE;
	bytes[0] = '\r';
	return 1;
}

static size_t encode_for_ours(const struct usbatxwdt_hw_request *request, struct state *state, u8 *bytes)
{
	u32 grace = (request->timeout_s + USBATXWDT_PIC_GRACE_UNIT_S - 1) / USBATXWDT_PIC_GRACE_UNIT_S;

	if (request->type == USBATXWDT_ARM)
		return ask(state, bytes, USBATXWDT_PIC_ARM, request->step);
	if (request->type == USBATXWDT_GRACE)
		return ask(state, bytes, USBATXWDT_PIC_GRACE, min_t(u32, grace, 255));
	if (request->type == USBATXWDT_STOP)
		return ask(state, bytes, USBATXWDT_PIC_STOP, 0);
	if (state->settings_read < 2)
		return ask(state, bytes, state->settings_read ? READ_HOLD : READ_GRACE, 0);
	return ask(state, bytes, USBATXWDT_PIC_STATUS, 0);
}

static size_t encode_for_original(struct usbatxwdt_session *session, struct state *state, u8 *bytes)
{
	u32 step = session->request.step;

	if (step != state->written)
		state->writes = 0;
	if (state->writes == MOST_TRIES)
		session->hw.stored_step = step;
	if (step == session->hw.stored_step)
		return state->ignores_probes ? feed_unanswered(session, bytes) : probe(state, bytes);
	/* If the reply gets lost, the board may have either. */
	session->hw.stored_step = 0;
	state->written = step;
	state->writes++;
	return ask(state, bytes, WRITE_TIMEOUT, step);
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	struct state *state = (void *)session->state;
	enum usbatxwdt_request_type type = session->request.type;

	state->asked = 0;
	if (state->ours)
		return encode_for_ours(&session->request, state, bytes);
	if (type == USBATXWDT_STOP && session->hw.stop == USBATXWDT_MAY_STOP) {
		if (!state->dtr_dropped)
			session->lines = USBATXWDT_DROP_LINES;
		state->dtr_dropped = true;
		return feed_unanswered(session, bytes);
	}
	/* The board listens only while DTR is up, and needs a moment to notice that. */
	if (state->dtr_dropped) {
		state->dtr_dropped = false;
		session->lines = USBATXWDT_RAISE_LINES;
		session->assumed = USBATXWDT_MORE;
		return 0;
	}
	/* That an original answers a probe is likely, but not documented. */
	if (type == USBATXWDT_ARM && session->hw.stores_step &&
	    (state->original || state->probes == MOST_TRIES))
		return encode_for_original(session, state, bytes);
	return probe(state, bytes);
}

static void learn_firmware(struct usbatxwdt_hw *hw, struct state *state, bool ours)
{
	state->ours = ours;
	state->original = !ours;
	hw->stop = ours ? USBATXWDT_STOPS : USBATXWDT_MAY_STOP;
	hw->stores_step = !ours;
	hw->knows_grace = ours;
	hw->has_button = ours;
	hw->longest_grace_s = ours ? 255 * USBATXWDT_PIC_GRACE_UNIT_S : 0;
	hw->action_ms = hw->action_ms ?: USUAL_HOLD_MS;
	hw->counting |= !ours;
}

static enum usbatxwdt_answer take_from_ours(struct usbatxwdt_hw *hw, struct state *state,
					    u8 code, u8 result)
{
	if (code != state->asked)
		return USBATXWDT_WRONG;
	if (code == READ_GRACE)
		hw->boot_grace_s = result * USBATXWDT_PIC_GRACE_UNIT_S;
	if (code == READ_HOLD)
		hw->action_ms = result * 100;
	if (code < USBATXWDT_PIC_ARM) {
		state->settings_read++;
		return USBATXWDT_MORE;
	}
	hw->in_grace = result & USBATXWDT_PIC_IN_GRACE;
	hw->boot_hangs = result >> USBATXWDT_PIC_BOOT_HANGS_SHIFT;
	hw->counting = result & (USBATXWDT_PIC_ARMED | USBATXWDT_PIC_IN_GRACE);
	return USBATXWDT_DONE;
}

static enum usbatxwdt_answer take_from_original(struct usbatxwdt_session *session,
						struct state *state, u8 code)
{
	bool was_known = state->original;

	if (state->asked == WRITE_TIMEOUT && code == WRITE_TIMEOUT) {
		state->ignores_probes |= !was_known;
		session->hw.stored_step = state->written;
		state->written = 0;
		state->rounds = 0;
	} else if (state->asked != PROBE || code < USBATXWDT_PIC_ANY_ERROR) {
		return USBATXWDT_NOTHING;
	} else if (state->written && state->writes == MOST_TRIES && state->rounds < MOST_TRIES) {
		/* It can be heard after all, so those writes may never have arrived. */
		state->rounds++;
		state->writes = 0;
		session->hw.stored_step = 0;
	}
	state->probes = 0;
	learn_firmware(&session->hw, state, false);
	if (session->request.type == USBATXWDT_ASK ||
	    (session->request.type == USBATXWDT_ARM &&
	     session->request.step == session->hw.stored_step))
		return USBATXWDT_DONE;
	return USBATXWDT_MORE;
}

static enum usbatxwdt_answer decode(struct usbatxwdt_session *session, u8 byte)
{
	struct state *state = (void *)session->state;
	bool was_ours = state->ours;
	u8 code;

	if (!usbatxwdt_pic_decode(&state->reply, byte))
		return USBATXWDT_NOTHING;
	code = state->reply.value >> 8;
	if (usbatxwdt_pic_is_signed(state->reply.value)) {
		learn_firmware(&session->hw, state, true);
		session->hw.key_pressed = code == USBATXWDT_PIC_ALARM;
		if (code == USBATXWDT_PIC_ALARM)
			return USBATXWDT_NOTHING;
		return was_ours ? USBATXWDT_WRONG : USBATXWDT_MORE;
	}
	if (was_ours)
		return take_from_ours(&session->hw, state, code, state->reply.value & 0xff);
	return take_from_original(session, state, code);
}

const struct usbatxwdt_protocol usbatxwdt_pic_protocol = {
	.name = "pic",
	.baud = USBATXWDT_PIC_BAUD,
	.two_stop_bits = true,
	.half_duplex = true,
	.moves_lines = true,
	.asking_disturbs = true,
	/* A request and its reply take 147 ms on the wire. */
	.reply_ms = 300,
	.stop = USBATXWDT_MAY_STOP,
	.stores_step = true,
	/* The lag is that tick, and the request's time on the wire. */
	.steps = { nominal_ms, 7, 255, .short_permille = 20, .long_permille = 24, .lag_ms = 185,
		   .last_spread_ms = 300 },
	.encode = encode,
	.decode = decode,
};
