// SPDX-License-Identifier: GPL-2.0-only
/*
 * Suspends the devices for sleep, reboot and power-off, while USB still works. The
 * core's helpers for this skip power-off on 6.1, and never stop a device for sleep.
 */
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "device.h"
#include "pm.h"

static DEFINE_MUTEX(devices_lock);
static LIST_HEAD(devices);
static bool suspended;

void usbatxwdt_pm_add(struct usbatxwdt_device *dev)
{
	mutex_lock(&devices_lock);
	list_add_tail(&dev->pm_node, &devices);
	if (suspended)
		usbatxwdt_device_event(dev, USBATXWDT_EV_SUSPEND, false);
	mutex_unlock(&devices_lock);
}

void usbatxwdt_pm_remove(struct usbatxwdt_device *dev)
{
	mutex_lock(&devices_lock);
	list_del(&dev->pm_node);
	mutex_unlock(&devices_lock);
}

static bool suspend_all(bool rebooting)
{
	struct usbatxwdt_device *dev;
	bool confirmed = true;
	unsigned long until;

	mutex_lock(&devices_lock);
	suspended = true;
	list_for_each_entry(dev, &devices, pm_node)
		usbatxwdt_device_event(dev, USBATXWDT_EV_SUSPEND, rebooting);
	until = jiffies + msecs_to_jiffies(USBATXWDT_SETTLE_MS);
	list_for_each_entry(dev, &devices, pm_node)
		confirmed &= usbatxwdt_device_settle(dev, until);
	mutex_unlock(&devices_lock);
	return confirmed;
}

static bool all_may_sleep(void)
{
	struct usbatxwdt_device *dev;
	bool may = true;

	mutex_lock(&devices_lock);
	list_for_each_entry(dev, &devices, pm_node) {
		if (usbatxwdt_device_snapshot(dev).may_sleep)
			continue;
		usbatxwdt_log(err, dev, "this device has no sure stop, and would reset the sleeping machine");
		may = false;
	}
	mutex_unlock(&devices_lock);
	return may;
}

static void resume_all(void)
{
	struct usbatxwdt_device *dev;

	mutex_lock(&devices_lock);
	suspended = false;
	list_for_each_entry(dev, &devices, pm_node)
		usbatxwdt_device_event(dev, USBATXWDT_EV_RESUME, 0);
	mutex_unlock(&devices_lock);
}

static int reboot_event(struct notifier_block *block, unsigned long action, void *data)
{
	suspend_all(action == SYS_RESTART);
	return NOTIFY_DONE;
}

static int sleep_event(struct notifier_block *block, unsigned long action, void *data)
{
	switch (action) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
		if (all_may_sleep() && suspend_all(false))
			break;
		/* The notifier that refuses gets no call to undo its work. */
		resume_all();
		pr_err("refusing to sleep with a watchdog that may be running\n");
		return notifier_from_errno(-EBUSY);
	case PM_RESTORE_PREPARE:
		/* A refusal would lose the image for sure, and a reset only may. */
		if (!suspend_all(false))
			pr_warn("restoring with a watchdog that may be running\n");
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		resume_all();
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block reboot_notifier = { .notifier_call = reboot_event };
static struct notifier_block sleep_notifier = { .notifier_call = sleep_event };

void usbatxwdt_pm_init(void)
{
	register_reboot_notifier(&reboot_notifier);
	register_pm_notifier(&sleep_notifier);
}

void usbatxwdt_pm_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}
