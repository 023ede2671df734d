// SPDX-License-Identifier: GPL-2.0-only
/* Our files in /sys/class/watchdog/watchdogN. Anyone may read them, so none causes traffic. */
#include <linux/device.h>

#include "control.h"
#include "stick.h"
#include "usbatxwdt/wire.h"

#define MAX_PAUSE_S (24 * 60 * 60)

static struct usbatxwdt_stick *stick_of(struct device *dev)
{
	return watchdog_get_drvdata(dev_get_drvdata(dev));
}

static const struct usbatxwdt_facts *facts_of(struct device *dev)
{
	return &stick_of(dev)->keeper.session.facts;
}

static ssize_t link_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", READ_ONCE(stick_of(dev)->keeper.answering) ? "up" : "down");
}
static DEVICE_ATTR_RO(link);

static ssize_t link_errors_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(stick_of(dev)->keeper.link_errors));
}
static DEVICE_ATTR_RO(link_errors);

static ssize_t protocol_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", stick_of(dev)->keeper.protocol->name);
}
static DEVICE_ATTR_RO(protocol);

static ssize_t show_port(struct usbatxwdt_stick *stick, char *buf, const char *prefix)
{
	ssize_t length;

	usbatxwdt_stick_lock(stick);
	length = sysfs_emit(buf, "%s%s\n", prefix, stick->port);
	usbatxwdt_stick_unlock(stick);
	return length;
}

ssize_t usbatxwdt_show_port(struct usbatxwdt_stick *stick, char *buf)
{
	return show_port(stick, buf, "");
}

ssize_t usbatxwdt_show_id(struct usbatxwdt_stick *stick, char *buf)
{
	if (stick->serial[0])
		return sysfs_emit(buf, "%s\n", stick->serial);
	return show_port(stick, buf, "port-");
}

static ssize_t port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return usbatxwdt_show_port(stick_of(dev), buf);
}
static DEVICE_ATTR_RO(port);

static ssize_t id_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return usbatxwdt_show_id(stick_of(dev), buf);
}
static DEVICE_ATTR_RO(id);

static ssize_t pause_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct usbatxwdt_stick *stick = stick_of(dev);
	s64 now = usbatxwdt_stick_lock(stick);
	u32 left_ms = max_t(s64, stick->keeper.paused_until - now, 0);

	usbatxwdt_stick_unlock(stick);
	return sysfs_emit(buf, "%u\n", DIV_ROUND_UP(left_ms, 1000));
}

static ssize_t pause_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	struct usbatxwdt_stick *stick = stick_of(dev);
	u32 seconds;

	if (kstrtou32(buf, 10, &seconds) || seconds > MAX_PAUSE_S)
		return -EINVAL;
	if (seconds && test_bit(WDOG_NO_WAY_OUT, &stick->wdd.status))
		return -EPERM;
	usbatxwdt_keeper_pause(&stick->keeper, usbatxwdt_stick_lock(stick), seconds * 1000);
	usbatxwdt_stick_unlock(stick);
	stick_log(notice, stick, "paused for %u s", seconds);
	return count;
}
static DEVICE_ATTR_RW(pause);

static ssize_t guarded_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct usbatxwdt_stick *stick = stick_of(dev);
	s64 now = usbatxwdt_stick_lock(stick);
	enum usbatxwdt_verdict verdict = usbatxwdt_verdict(&stick->keeper, now, false);

	usbatxwdt_stick_unlock(stick);
	return sysfs_emit(buf, "%s\n", usbatxwdt_verdict_name(verdict));
}
static DEVICE_ATTR_RO(guarded);

static ssize_t grace_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct usbatxwdt_stick *stick = stick_of(dev);
	u32 left_ms = usbatxwdt_keeper_grace_ms(&stick->keeper, usbatxwdt_stick_lock(stick));

	usbatxwdt_stick_unlock(stick);
	return sysfs_emit(buf, "%u\n", DIV_ROUND_UP(left_ms, 1000));
}

static ssize_t grace_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	struct usbatxwdt_stick *stick = stick_of(dev);
	bool was_running;
	s64 now;

	if (!sysfs_streq(buf, "0"))
		return -EINVAL;
	now = usbatxwdt_stick_lock(stick);
	was_running = usbatxwdt_keeper_grace_ms(&stick->keeper, now);
	usbatxwdt_keeper_waive_grace(&stick->keeper, now);
	usbatxwdt_stick_unlock(stick);
	if (was_running)
		stick_log(notice, stick, "boot grace ended");
	return count;
}
static DEVICE_ATTR_RW(grace);

static ssize_t reset_reason_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = { USBATXWDT_CAUSE_NAMES };
	u8 cause = facts_of(dev)->reset_reason;

	return sysfs_emit(buf, "%s\n", cause < ARRAY_SIZE(names) ? names[cause] : "unknown");
}
static DEVICE_ATTR_RO(reset_reason);

static ssize_t reset_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(facts_of(dev)->reset_count));
}
static DEVICE_ATTR_RO(reset_count);

static ssize_t power_good_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	if (!READ_ONCE(facts_of(dev)->senses_power) || !READ_ONCE(stick_of(dev)->keeper.answering))
		return sysfs_emit(buf, "unknown\n");
	return sysfs_emit(buf, "%d\n", READ_ONCE(facts_of(dev)->power_good));
}
static DEVICE_ATTR_RO(power_good);

static ssize_t blocked_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = { "no", "settings", "jumper", "limit", "update" };

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(stick_of(dev)->keeper.blocked)]);
}
static DEVICE_ATTR_RO(blocked);

static ssize_t can_stop_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = { "yes", "unconfirmed", "no" };

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(facts_of(dev)->stop)]);
}
static DEVICE_ATTR_RO(can_stop);

static ssize_t shortest_timeout_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", usbatxwdt_fit_shortest_s(facts_of(dev)));
}
static DEVICE_ATTR_RO(shortest_timeout);

static ssize_t overrun_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u32 timeout_ms = READ_ONCE(stick_of(dev)->keeper.timeout_ms);

	return sysfs_emit(buf, "%u\n", usbatxwdt_fit_overrun_ms(facts_of(dev), timeout_ms));
}
static DEVICE_ATTR_RO(overrun_ms);

static ssize_t control_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", usbatxwdt_control_name(stick_of(dev)));
}
static DEVICE_ATTR_RO(control);

static struct attribute *native_attributes[] = {
	&dev_attr_reset_reason.attr,
	&dev_attr_reset_count.attr,
	&dev_attr_power_good.attr,
	&dev_attr_control.attr,
	NULL
};

static umode_t if_native(struct kobject *kobj, struct attribute *attr, int index)
{
	return facts_of(kobj_to_dev(kobj))->identified ? attr->mode : 0;
}

static struct attribute *attributes[] = {
	&dev_attr_guarded.attr,
	&dev_attr_grace.attr,
	&dev_attr_link.attr,
	&dev_attr_link_errors.attr,
	&dev_attr_protocol.attr,
	&dev_attr_port.attr,
	&dev_attr_id.attr,
	&dev_attr_pause.attr,
	&dev_attr_blocked.attr,
	&dev_attr_can_stop.attr,
	&dev_attr_shortest_timeout.attr,
	&dev_attr_overrun_ms.attr,
	NULL
};

static const struct attribute_group group = { .attrs = attributes };

static const struct attribute_group native_group = {
	.attrs = native_attributes,
	.is_visible = if_native,
};

const struct attribute_group *usbatxwdt_groups[] = { &group, &native_group, NULL };
