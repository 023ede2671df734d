// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parks the sticks for sleep, reboot and power-off, while USB still works. The
 * core's helpers for this skip power-off on 6.1, and never stop a device for sleep.
 */
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "lifecycle.h"
#include "stick.h"

static DEFINE_MUTEX(sticks_lock);
static LIST_HEAD(sticks);
static bool parked;

void usbatxwdt_lifecycle_add(struct usbatxwdt_stick *stick)
{
	mutex_lock(&sticks_lock);
	list_add_tail(&stick->lifecycle_node, &sticks);
	if (parked)
		usbatxwdt_stick_park(stick, false);
	mutex_unlock(&sticks_lock);
}

void usbatxwdt_lifecycle_remove(struct usbatxwdt_stick *stick)
{
	mutex_lock(&sticks_lock);
	list_del(&stick->lifecycle_node);
	mutex_unlock(&sticks_lock);
}

static bool park_all(bool rebooting)
{
	struct usbatxwdt_stick *stick;
	bool confirmed = true;
	unsigned long until;

	mutex_lock(&sticks_lock);
	parked = true;
	list_for_each_entry(stick, &sticks, lifecycle_node)
		usbatxwdt_stick_park(stick, rebooting);
	until = jiffies + msecs_to_jiffies(USBATXWDT_SETTLE_MS);
	list_for_each_entry(stick, &sticks, lifecycle_node)
		confirmed &= usbatxwdt_stick_settle(stick, until);
	mutex_unlock(&sticks_lock);
	return confirmed;
}

static bool all_may_sleep(void)
{
	struct usbatxwdt_stick *stick;
	bool may = true;

	mutex_lock(&sticks_lock);
	list_for_each_entry(stick, &sticks, lifecycle_node)
		may &= usbatxwdt_stick_may_sleep(stick);
	mutex_unlock(&sticks_lock);
	return may;
}

static void unpark_all(void)
{
	struct usbatxwdt_stick *stick;

	mutex_lock(&sticks_lock);
	parked = false;
	list_for_each_entry(stick, &sticks, lifecycle_node)
		usbatxwdt_stick_unpark(stick);
	mutex_unlock(&sticks_lock);
}

static int reboot_event(struct notifier_block *block, unsigned long action, void *data)
{
	park_all(action == SYS_RESTART);
	return NOTIFY_DONE;
}

static int sleep_event(struct notifier_block *block, unsigned long action, void *data)
{
	switch (action) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
		if (all_may_sleep() && park_all(false))
			break;
		/* The notifier that refuses gets no call to undo its work. */
		unpark_all();
		pr_err("refusing to sleep with a watchdog that may be running\n");
		return notifier_from_errno(-EBUSY);
	case PM_RESTORE_PREPARE:
		/* A refusal would lose the image for sure, and a reset only may. */
		if (!park_all(false))
			pr_warn("restoring with a watchdog that may be running\n");
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		unpark_all();
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block reboot_notifier = { .notifier_call = reboot_event };
static struct notifier_block sleep_notifier = { .notifier_call = sleep_event };

void usbatxwdt_lifecycle_init(void)
{
	register_reboot_notifier(&reboot_notifier);
	register_pm_notifier(&sleep_notifier);
}

void usbatxwdt_lifecycle_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}
