// SPDX-License-Identifier: GPL-2.0-only
/* Promise 4 in the kernel's log: one line for each change, at a limited rate. */
#include "internal.h"

static void init_limit(struct ratelimit_state *limit, int lines_a_minute)
{
	ratelimit_state_init(limit, 60 * HZ, lines_a_minute);
	ratelimit_set_flags(limit, RATELIMIT_MSG_ON_RELEASE);
}

void usbatxwdt_log_init(struct usbatxwdt_frontend *fe)
{
	init_limit(&fe->link_log_limit, 5);
	init_limit(&fe->verdict_log_limit, 12);
	init_limit(&fe->timeout_log_limit, 3);
}

static void log_link(struct usbatxwdt_frontend *fe, enum usbatxwdt_link_state link)
{
	bool down = link != USBATXWDT_LINK_UP;

	if (link == USBATXWDT_LINK_PROBING || down == READ_ONCE(fe->logged_down) ||
	    (down && (READ_ONCE(fe->dev.retired) || !__ratelimit(&fe->link_log_limit))))
		return;
	WRITE_ONCE(fe->logged_down, down);
	if (down)
		usbatxwdt_log(warn, &fe->dev, "link down: %s",
			      link == USBATXWDT_LINK_SILENT ? "the device does not answer" : "the port is gone");
	else
		usbatxwdt_log(info, &fe->dev, "link up");
}

static void log_verdict(struct usbatxwdt_frontend *fe, enum usbatxwdt_verdict verdict)
{
	/* The link has its own lines. */
	static const char *const reasons[USBATXWDT_NOT_STARTED + 1] = {
		[USBATXWDT_ASLEEP] = "disarmed for sleep or shutdown, or since /dev/snapshot is open",
		[USBATXWDT_PAUSED] = "paused",
		[USBATXWDT_UPDATING] = "its firmware is being updated",
		[USBATXWDT_JUMPERED] = "the maintenance jumper is in",
		[USBATXWDT_AT_LIMIT] = "the device has reached its limit of resets",
		[USBATXWDT_REMOTE] = "the device is set to control another machine",
		[USBATXWDT_SWITCHED_OFF] = "the device's own settings switch it off",
		[USBATXWDT_HELD_OFF] = "the device is holding the machine off",
		[USBATXWDT_NO_SENSE] = "the device can't act without its sense wire",
	};

	if (verdict == USBATXWDT_LINK_DOWN || !READ_ONCE(fe->registered) ||
	    xchg(&fe->logged_reason, reasons[verdict]) == reasons[verdict] ||
	    !__ratelimit(&fe->verdict_log_limit))
		return;
	if (reasons[verdict])
		usbatxwdt_log(warn, &fe->dev, "not guarding: %s%s", reasons[verdict],
			      fe->dev.params->strict ? "; fencing is off" : "");
	else
		usbatxwdt_log(info, &fe->dev, "%s again", verdict == USBATXWDT_GUARDED ? "guarding" : "ready");
}

void usbatxwdt_log_news(struct usbatxwdt_frontend *fe, u32 actions)
{
	struct usbatxwdt_snapshot snapshot = usbatxwdt_device_snapshot(&fe->dev);
	struct usbatxwdt_device *dev = &fe->dev;

	if (actions & USBATXWDT_NEW_LINK)
		log_link(fe, snapshot.link);
	if ((actions & USBATXWDT_SENSE_FAILED) && __ratelimit(&fe->verdict_log_limit))
		usbatxwdt_log(warn, dev, "the sense wire says that this machine is off: check it");
	if (actions & USBATXWDT_NEW_VERDICT)
		log_verdict(fe, snapshot.verdict);
	if (actions & USBATXWDT_FOUND_ARMED)
		usbatxwdt_log(notice, dev, "found counting; fed until a program opens the watchdog");
	if ((actions & USBATXWDT_FOUND_GRACE) && __ratelimit(&fe->verdict_log_limit))
		usbatxwdt_log(notice, dev, "boot grace is running; a program must open the watchdog within %u s",
			      DIV_ROUND_UP(snapshot.grace_ms, 1000));
	if (actions & USBATXWDT_DO_BACKSTOP)
		usbatxwdt_log(emerg, dev, "the timeout passed and no reset came (%s); restarting",
			      snapshot.link == USBATXWDT_LINK_UP ? "check the wire" : "link down");
}

/* Says where the device falls short of the timeout that was @asked. */
void usbatxwdt_log_timeout(struct usbatxwdt_frontend *fe, const struct usbatxwdt_hw *hw,
			   unsigned int asked, bool taken)
{
	u32 timeout = max(asked, usbatxwdt_min_timeout_s(hw));
	u32 overrun_ms = usbatxwdt_overrun_ms(hw, timeout * MSEC_PER_SEC);

	if ((timeout == asked && !overrun_ms) || !__ratelimit(&fe->timeout_log_limit))
		return;
	usbatxwdt_log(warn, &fe->dev, "timeout of %u s%s: the device needs %u s, and may be %u ms later than promised",
		      asked, taken ? "" : " refused (strict)", timeout, overrun_ms);
}

void usbatxwdt_log_grace_limit(struct usbatxwdt_frontend *fe, const struct usbatxwdt_hw *hw)
{
	int longest_s = usbatxwdt_longest_grace_s(fe->dev.protocol, hw);

	if (!fe->grace_checked && fe->dev.params->boot_grace > longest_s)
		usbatxwdt_log(warn, &fe->dev, "boot_grace: the device can't give more than %d s", longest_s);
	fe->grace_checked = true;
}
