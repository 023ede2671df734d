// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A circuit that is fed by rising edges on DTR or RTS, as in Boaz Feldboim's "Hardware Watchdog".
 * It has one time, which its resistor and capacitor set, and it never answers.
 */
#include <linux/moduleparam.h>

#include "protocol.h"

static unsigned int hardware_timeout = 360;

static int set_hardware_timeout(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, USBATXWDT_MAX_TIMEOUT);
}

module_param_call(toggle_timeout, set_hardware_timeout, param_get_uint, &hardware_timeout, 0444);
MODULE_PARM_DESC(toggle_timeout, "Seconds from an edge until a toggle circuit fires, as measured (default 360)");

static u32 nominal_ms(u32 step)
{
	return hardware_timeout * 1000;
}

static size_t encode(struct usbatxwdt_session *session, u8 *bytes)
{
	if (session->request.type != USBATXWDT_ASK)
		session->lines = USBATXWDT_PULSE_LINES;
	session->assumed = USBATXWDT_DONE;
	return 0;
}

const struct usbatxwdt_protocol usbatxwdt_toggle_protocol = {
	.name = "toggle",
	.baud = 9600,
	.moves_lines = true,
	.reply_ms = 100,
	.keeps_counting = true,
	.stop = USBATXWDT_NEVER_STOPS,
	.switches_on_if =
		USBATXWDT_FOR_TOOL("its maintenance switch is open, and the BIOS powers on with the mains"),
	/* A capacitor drifts with heat and age. The lag is the pulse, and its discharge. */
	.steps = { nominal_ms, 1, 1, .short_permille = 100, .long_permille = 100, .lag_ms = 300 },
	.encode = encode,
};
