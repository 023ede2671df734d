// SPDX-License-Identifier: GPL-2.0-only
/* Gives a keeper its clock, lock, timer and link, and acts on what it reports. */
#include <linux/reboot.h>

#include "compat.h"
#include "control.h"
#include "hwmon.h"
#include "stick.h"

/* Received bytes are decoded with interrupts off, so a flood is taken in pieces. */
#define RECEIVE_CHUNK 64

static s64 now_ms(void)
{
	return ktime_to_ms(ktime_get());
}

static void log_link_down(struct usbatxwdt_stick *stick, const char *why)
{
	if (!READ_ONCE(stick->was_down) && __ratelimit(&stick->log_limit)) {
		WRITE_ONCE(stick->was_down, true);
		stick_log(warn, stick, "link down: %s", why);
	}
}

static void log_verdict(struct usbatxwdt_stick *stick)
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
	enum usbatxwdt_verdict verdict = READ_ONCE(stick->keeper.verdict);

	if (verdict == USBATXWDT_LINK_DOWN || !READ_ONCE(stick->registered) ||
	    xchg(&stick->logged_reason, reasons[verdict]) == reasons[verdict] ||
	    !__ratelimit(&stick->verdict_log_limit))
		return;
	if (reasons[verdict])
		stick_log(warn, stick, "not guarding: %s%s", reasons[verdict],
			  stick->keeper.policy->strict ? "; fencing is off" : "");
	else
		stick_log(info, stick, "%s again", verdict == USBATXWDT_GUARDED ? "guarding" : "ready");
}

static void log_grace(struct usbatxwdt_stick *stick)
{
	if (__ratelimit(&stick->verdict_log_limit))
		stick_log(notice, stick, "boot grace is running; a program must open the watchdog within %u s",
			  DIV_ROUND_UP(READ_ONCE(stick->keeper.grace.left_ms), 1000));
}

static void report(struct usbatxwdt_stick *stick, u32 events)
{
	if (events & USBATXWDT_LINK_SILENT)
		log_link_down(stick, "the device does not answer");
	if ((events & USBATXWDT_LINK_UP) && READ_ONCE(stick->was_down)) {
		WRITE_ONCE(stick->was_down, false);
		stick_log(info, stick, "link up");
	}
	if (events & USBATXWDT_RECOVER)
		WRITE_ONCE(stick->wants_recovery, true);
	if (events & (USBATXWDT_RECOVER | USBATXWDT_LINK_UP | USBATXWDT_ROLE_KNOWN |
		      USBATXWDT_NEW_BLOCK))
		stick->call_for_service();
	if ((events & USBATXWDT_SENSE_FAILED) && __ratelimit(&stick->verdict_log_limit))
		stick_log(warn, stick, "the sense wire says that this machine is off: check it");
	if (events & USBATXWDT_NEW_VERDICT)
		log_verdict(stick);
	if (events & USBATXWDT_POWER_KEY)
		usbatxwdt_key_press(stick);
	if (events & USBATXWDT_ADOPTED)
		stick_log(notice, stick, "found counting; fed until a program opens the watchdog");
	if (events & USBATXWDT_IN_GRACE)
		log_grace(stick);
	if (events & USBATXWDT_PRETIMEOUT)
		watchdog_notify_pretimeout(&stick->wdd);
	if (events & USBATXWDT_BACKSTOP) {
		stick_log(emerg, stick, "the timeout passed and no reset came (%s); restarting",
			  READ_ONCE(stick->keeper.answering) ? "check the wire" : "link down");
		emergency_restart();
	}
}

s64 usbatxwdt_stick_lock(struct usbatxwdt_stick *stick) __acquires(&stick->lock)
{
	unsigned long flags;

	spin_lock_irqsave(&stick->lock, flags);
	stick->irq_flags = flags;
	return now_ms();
}

void usbatxwdt_stick_unlock(struct usbatxwdt_stick *stick) __releases(&stick->lock)
{
	s64 next = usbatxwdt_keeper_run(&stick->keeper, now_ms());
	u32 events = stick->keeper.events;

	stick->keeper.events = 0;
	if (next != stick->timer_at) {
		stick->timer_at = next;
		if (next == USBATXWDT_NEVER)
			hrtimer_try_to_cancel(&stick->timer);
		else
			hrtimer_start(&stick->timer, ms_to_ktime(next), HRTIMER_MODE_ABS);
	}
	spin_unlock_irqrestore(&stick->lock, stick->irq_flags);
	if (events)
		report(stick, events);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct usbatxwdt_stick *stick = container_of(timer, struct usbatxwdt_stick, timer);

	usbatxwdt_stick_lock(stick);
	usbatxwdt_stick_unlock(stick);
	return HRTIMER_NORESTART;
}

static bool send(struct usbatxwdt_keeper *keeper, const u8 *bytes, size_t count)
{
	struct usbatxwdt_stick *stick = container_of(keeper, struct usbatxwdt_stick, keeper);

	usbatxwdt_lines_move(&stick->link, keeper->session.lines);
	return usbatxwdt_link_write(&stick->link, bytes, count);
}

static bool has_unread(struct usbatxwdt_keeper *keeper)
{
	return usbatxwdt_link_has_unread(&container_of(keeper, struct usbatxwdt_stick, keeper)->link);
}

static void link_ready(struct usbatxwdt_link *link, bool ready)
{
	struct usbatxwdt_stick *stick = container_of(link, struct usbatxwdt_stick, link);
	s64 now = usbatxwdt_stick_lock(stick);
	bool lost = !ready && stick->keeper.attached;

	if (ready)
		usbatxwdt_keeper_attach(&stick->keeper, now);
	else if (lost)
		usbatxwdt_keeper_detach(&stick->keeper, now);
	usbatxwdt_stick_unlock(stick);

	if (lost && !READ_ONCE(stick->retired)) {
		log_link_down(stick, "the port is gone");
		stick->call_for_service();
	}
	wake_up_all(&stick->changed);
}

static void receive_byte(struct usbatxwdt_stick *stick, s64 now, u8 byte)
{
	struct usbatxwdt_session *session = &stick->keeper.session;

	usbatxwdt_keeper_receive(&stick->keeper, now, byte);
	if (session->frame)
		usbatxwdt_control_deliver(stick, session->frame);
	session->frame = NULL;
}

static void link_receive(struct usbatxwdt_link *link, const u8 *bytes, size_t count)
{
	struct usbatxwdt_stick *stick = container_of(link, struct usbatxwdt_stick, link);

	while (count) {
		size_t chunk = min_t(size_t, count, RECEIVE_CHUNK);
		s64 now = usbatxwdt_stick_lock(stick);

		for (count -= chunk; chunk; chunk--, bytes++)
			if (stick->keeper.attached)
				receive_byte(stick, now, *bytes);
		usbatxwdt_stick_unlock(stick);
	}
	wake_up_all(&stick->changed);
}

void usbatxwdt_stick_init(struct usbatxwdt_stick *stick, const struct usbatxwdt_protocol *protocol,
			  const struct usbatxwdt_policy *policy, void (*call_for_service)(void))
{
	spin_lock_init(&stick->lock);
	usbatxwdt_keeper_init(&stick->keeper, protocol, policy, send);
	stick->keeper.has_unread = has_unread;
	hrtimer_setup(&stick->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	stick->timer_at = USBATXWDT_NEVER;
	stick->link = (struct usbatxwdt_link){ .ready = link_ready, .receive = link_receive };
	init_waitqueue_head(&stick->changed);
	usbatxwdt_note_init(stick);
	stick->call_for_service = call_for_service;
	ratelimit_state_init(&stick->log_limit, 60 * HZ, 5);
	ratelimit_set_flags(&stick->log_limit, RATELIMIT_MSG_ON_RELEASE);
	ratelimit_state_init(&stick->verdict_log_limit, 60 * HZ, 12);
	ratelimit_set_flags(&stick->verdict_log_limit, RATELIMIT_MSG_ON_RELEASE);
	ratelimit_state_init(&stick->fit_log_limit, 60 * HZ, 3);
	ratelimit_set_flags(&stick->fit_log_limit, RATELIMIT_MSG_ON_RELEASE);
}

/* Fails for a running watchdog, and keeps any other from starting. */
bool usbatxwdt_stick_retire(struct usbatxwdt_stick *stick)
{
	usbatxwdt_stick_lock(stick);
	stick->retired = stick->keeper.feeder != USBATXWDT_USER;
	usbatxwdt_stick_unlock(stick);
	return stick->retired;
}

static void check_grace(struct usbatxwdt_stick *stick)
{
	const struct usbatxwdt_facts *facts = &stick->keeper.session.facts;
	int longest_s = facts->stop == USBATXWDT_MAY_STOP ? 0 : usbatxwdt_fit_longest_s(facts);

	if (!stick->grace_checked && stick->keeper.policy->boot_grace > longest_s)
		stick_log(warn, stick, "boot_grace: the device can't give more than %d s", longest_s);
	stick->grace_checked = true;
}

/* Gives the stick the nodes that are due to it, as far as the device has told. */
int usbatxwdt_stick_publish(struct usbatxwdt_stick *stick)
{
	const struct usbatxwdt_facts *facts = &stick->keeper.session.facts;
	bool frames = stick->keeper.protocol->speaks_frames;
	bool remote, identified;
	int err = 0;

	usbatxwdt_stick_lock(stick);
	identified = facts->identified;
	remote = facts->remote;
	usbatxwdt_stick_unlock(stick);
	if (frames && !identified)
		return 0;

	if (frames && !stick->control) {
		err = usbatxwdt_control_register(stick);
		if (err)
			return err;
		if (remote)
			stick_log(info, stick, "%s controls another machine, and is no watchdog here",
				  usbatxwdt_control_name(stick));
	}
	if (remote && stick->registered && usbatxwdt_stick_retire(stick)) {
		usbatxwdt_watchdog_unregister(stick);
		WRITE_ONCE(stick->retired, false);
	}
	if (!remote && !stick->registered) {
		err = usbatxwdt_watchdog_register(stick);
		log_verdict(stick);
	}
	if (!remote && READ_ONCE(stick->keeper.answering))
		check_grace(stick);
	if (!err && !remote && !stick->key && READ_ONCE(facts->has_button))
		err = usbatxwdt_key_register(stick);
	if (!err && !stick->hwmon && READ_ONCE(facts->monitors))
		err = usbatxwdt_hwmon_register(stick);
	return err;
}

/* Disarms the device and lets go of it. */
void usbatxwdt_stick_exit(struct usbatxwdt_stick *stick)
{
	WRITE_ONCE(stick->retired, true);
	usbatxwdt_stick_park(stick, false);
	usbatxwdt_watchdog_unregister(stick);
	usbatxwdt_hwmon_unregister(stick);
	cancel_work_sync(&stick->note.eraser);
	usbatxwdt_control_unregister(stick);
	usbatxwdt_note_exit(stick);
	usbatxwdt_stick_settle(stick, jiffies + msecs_to_jiffies(USBATXWDT_SETTLE_MS));
	usbatxwdt_link_close(&stick->link);
	hrtimer_cancel(&stick->timer);
	usbatxwdt_key_unregister(stick);
}

/* Logs the reason if it may not. */
bool usbatxwdt_stick_may_sleep(struct usbatxwdt_stick *stick)
{
	bool may = usbatxwdt_keeper_may_sleep(&stick->keeper, usbatxwdt_stick_lock(stick));

	usbatxwdt_stick_unlock(stick);
	if (may)
		return true;
	stick_log(err, stick, "this device has no sure stop, and would reset the sleeping machine");
	return false;
}

void usbatxwdt_stick_park(struct usbatxwdt_stick *stick, bool rebooting)
{
	usbatxwdt_keeper_park(&stick->keeper, usbatxwdt_stick_lock(stick), rebooting);
	usbatxwdt_stick_unlock(stick);
}

void usbatxwdt_stick_unpark(struct usbatxwdt_stick *stick)
{
	usbatxwdt_keeper_unpark(&stick->keeper, usbatxwdt_stick_lock(stick));
	usbatxwdt_stick_unlock(stick);
}

static bool settled(struct usbatxwdt_stick *stick)
{
	bool result = usbatxwdt_keeper_settled(&stick->keeper, usbatxwdt_stick_lock(stick));

	usbatxwdt_stick_unlock(stick);
	return result && !atomic_read(&stick->link.lines_moving);
}

static long jiffies_left(unsigned long until)
{
	return max_t(long, until - jiffies, 0);
}

/* Waits for a parked device to confirm, and logs it if it doesn't. */
bool usbatxwdt_stick_settle(struct usbatxwdt_stick *stick, unsigned long until_jiffies)
{
	if (wait_event_timeout(stick->changed, settled(stick), jiffies_left(until_jiffies)))
		return true;
	stick_log(crit, stick, "the device did not confirm the %s, and may reset the machine",
		  READ_ONCE(stick->keeper.verb) == USBATXWDT_GRACE ? "boot grace" : "stop");
	return false;
}

void usbatxwdt_stick_await_answer(struct usbatxwdt_stick *stick, unsigned long until_jiffies)
{
	wait_event_timeout(stick->changed,
			   READ_ONCE(stick->keeper.answering) || !READ_ONCE(stick->keeper.attached),
			   jiffies_left(until_jiffies));
}
