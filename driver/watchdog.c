// SPDX-License-Identifier: GPL-2.0-only
/* The operations that the watchdog core calls. None of them waits for the device. */
#include <linux/compat.h>
#include <linux/module.h>
#include <linux/sched/task_stack.h>

#include <asm/syscall.h>
#include <asm/unistd.h>

#include "stick.h"
#include "usbatxwdt/wire.h"

static int usbatxwdt_start(struct watchdog_device *wdd)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);
	enum usbatxwdt_verdict verdict;
	bool was_running;
	int err = 0;
	s64 now;

	/*
	 * The nodes are there before the core has finished. If it then finds the watchdog running,
	 * it takes a reference to the module that nothing ever drops.
	 */
	wait_event(stick->changed, !READ_ONCE(stick->registering));
	now = usbatxwdt_stick_lock(stick);
	was_running = stick->keeper.feeder == USBATXWDT_USER;
	verdict = usbatxwdt_verdict(&stick->keeper, now, true);
	if (stick->retired || !stick->registered || stick->keeper.session.facts.remote)
		err = -ENODEV;
	else if (!usbatxwdt_keeper_start(&stick->keeper, now))
		err = -ENOLINK;
	/* The core of 6.1 would let rmmod stop a watchdog that is closed but running. */
	if (!err && !was_running)
		__module_get(THIS_MODULE);
	if (!err)
		usbatxwdt_note_review(stick);
	usbatxwdt_stick_unlock(stick);

	if (err == -ENOLINK && __ratelimit(&stick->log_limit))
		stick_log(err, stick, "strict: not started, since it would not guard (%s)",
			  usbatxwdt_verdict_name(verdict));
	return err;
}

static int usbatxwdt_stop(struct watchdog_device *wdd)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);
	s64 now = usbatxwdt_stick_lock(stick);
	bool was_running = stick->keeper.feeder == USBATXWDT_USER;

	usbatxwdt_keeper_stop(&stick->keeper, now);
	usbatxwdt_stick_unlock(stick);
	if (was_running)
		module_put(THIS_MODULE);
	return 0;
}

/* The core also pings when the file is closed, and only the system call tells that apart. */
static bool called_by_feeder(void)
{
	long call;

	if ((current->flags & (PF_KTHREAD | PF_EXITING)) || in_compat_syscall())
		return false;
	call = syscall_get_nr(current, task_pt_regs(current));
	return call == __NR_write || call == __NR_writev || call == __NR_ioctl;
}

/* Never fails: on an error watchdog(8) reboots, and systemd spins. */
static int usbatxwdt_ping(struct watchdog_device *wdd)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);
	s64 now = usbatxwdt_stick_lock(stick);

	usbatxwdt_keeper_ping(&stick->keeper, now, !stick->timeout_changed && called_by_feeder());
	/* A feeder that dies pings once more, and its note is what explains the bite. */
	if (!(current->flags & PF_EXITING))
		usbatxwdt_note_review(stick);
	stick->timeout_changed = false;
	usbatxwdt_stick_unlock(stick);
	return 0;
}

/* Promise 4: says where the device falls short of the timeout that was @asked. */
static void log_fit(struct usbatxwdt_stick *stick, unsigned int asked, bool taken)
{
	const struct usbatxwdt_facts *facts = &stick->keeper.session.facts;
	u32 timeout = max(asked, usbatxwdt_fit_shortest_s(facts));
	u32 overrun_ms = usbatxwdt_fit_overrun_ms(facts, timeout * MSEC_PER_SEC);

	if ((timeout == asked && !overrun_ms) || !__ratelimit(&stick->fit_log_limit))
		return;
	stick_log(warn, stick, "timeout of %u s%s: the device needs %u s, and may be %u ms later than promised",
		  asked, taken ? "" : " refused (strict)", timeout, overrun_ms);
}

static int usbatxwdt_set_timeout(struct watchdog_device *wdd, unsigned int timeout)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);
	bool taken = usbatxwdt_keeper_set_timeout(&stick->keeper, usbatxwdt_stick_lock(stick),
						  timeout * MSEC_PER_SEC);

	stick->timeout_changed = taken;
	wdd->timeout = stick->keeper.timeout_ms / MSEC_PER_SEC;
	wdd->pretimeout = stick->keeper.pretimeout_ms / MSEC_PER_SEC;
	usbatxwdt_stick_unlock(stick);
	log_fit(stick, timeout, taken);
	return taken ? 0 : -EINVAL;
}

static int usbatxwdt_set_pretimeout(struct watchdog_device *wdd, unsigned int pretimeout)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);

	usbatxwdt_stick_lock(stick);
	stick->keeper.pretimeout_ms = pretimeout * MSEC_PER_SEC;
	wdd->pretimeout = pretimeout;
	usbatxwdt_stick_unlock(stick);
	return 0;
}

static unsigned int usbatxwdt_get_timeleft(struct watchdog_device *wdd)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);
	u32 left_ms = usbatxwdt_keeper_left_ms(&stick->keeper, usbatxwdt_stick_lock(stick));

	usbatxwdt_stick_unlock(stick);
	return left_ms / MSEC_PER_SEC;
}

static unsigned int usbatxwdt_status(struct watchdog_device *wdd)
{
	struct usbatxwdt_stick *stick = watchdog_get_drvdata(wdd);

	return wdd->bootstatus | READ_ONCE(stick->keeper.session.facts.alarms);
}

static const struct watchdog_ops usbatxwdt_ops = {
	.owner = THIS_MODULE,
	.start = usbatxwdt_start,
	.stop = usbatxwdt_stop,
	.ping = usbatxwdt_ping,
	.status = usbatxwdt_status,
	.set_timeout = usbatxwdt_set_timeout,
	.set_pretimeout = usbatxwdt_set_pretimeout,
	.get_timeleft = usbatxwdt_get_timeleft,
};

static unsigned int boot_status(enum usbatxwdt_cause cause)
{
	switch (cause) {
	case USBATXWDT_CAUSE_TIMEOUT:
	case USBATXWDT_CAUSE_BOOT_HANG:
	case USBATXWDT_CAUSE_TOO_EARLY:
	case USBATXWDT_CAUSE_SELF_TEST:
		return WDIOF_CARDRESET;
	case USBATXWDT_CAUSE_POWER_LOST:
		return WDIOF_POWERUNDER;
	default:
		return 0;
	}
}

int usbatxwdt_watchdog_register(struct usbatxwdt_stick *stick)
{
	const struct usbatxwdt_keeper *keeper = &stick->keeper;
	const struct usbatxwdt_facts *facts = &keeper->session.facts;
	struct watchdog_device *wdd = &stick->wdd;
	int err;

	stick->info.options = WDIOF_SETTIMEOUT | WDIOF_KEEPALIVEPING | WDIOF_MAGICCLOSE |
			      WDIOF_PRETIMEOUT;
	if (facts->identified)
		stick->info.options |= WDIOF_CARDRESET | WDIOF_POWERUNDER;
	if (facts->monitors)
		stick->info.options |= WDIOF_OVERHEAT | WDIOF_FANFAULT | WDIOF_POWEROVER;
	snprintf((char *)stick->info.identity, sizeof(stick->info.identity), "usbatxwdt %s",
		 keeper->protocol->name);

	/* No parent, because the watchdog outlives the USB device. */
	*wdd = (struct watchdog_device){
		.info = &stick->info,
		.ops = &usbatxwdt_ops,
		.groups = usbatxwdt_groups,
		.bootstatus = boot_status(facts->reset_reason),
		.min_timeout = 1,
		.max_timeout = USBATXWDT_MAX_TIMEOUT,
		.timeout = keeper->timeout_ms / MSEC_PER_SEC,
	};
	watchdog_set_drvdata(wdd, stick);
	watchdog_set_nowayout(wdd, keeper->policy->nowayout);

	WRITE_ONCE(stick->registering, true);
	err = watchdog_register_device(wdd);
	usbatxwdt_stick_lock(stick);
	stick->registered = !err;
	WRITE_ONCE(stick->registering, false);
	usbatxwdt_stick_unlock(stick);
	wake_up_all(&stick->changed);
	if (err)
		return err;

	stick_log(info, stick, "%s device is watchdog%d", keeper->protocol->name, wdd->id);
	log_fit(stick, keeper->policy->timeout, true);
	return 0;
}

void usbatxwdt_watchdog_unregister(struct usbatxwdt_stick *stick)
{
	if (stick->registered)
		watchdog_unregister_device(&stick->wdd);
	stick->registered = false;
}
