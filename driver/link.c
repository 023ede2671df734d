// SPDX-License-Identifier: GPL-2.0-only
/* The link to a device: what a tty and a HID interface have in common. */
#include <linux/pm_runtime.h>
#include <linux/tty.h>
#include <linux/usb.h>

#include "link.h"
#include "usb.h"

int usbatxwdt_link_register(int ldisc)
{
	int err = usbatxwdt_tty_register(ldisc);

	if (err)
		return err;
	err = usbatxwdt_hid_register();
	if (err)
		usbatxwdt_tty_unregister();
	return err;
}

void usbatxwdt_link_unregister(void)
{
	usbatxwdt_hid_unregister();
	usbatxwdt_tty_unregister();
}

/* Waking from runtime suspend needs a workqueue, which feeding must not depend on. */
void usbatxwdt_link_keep_awake(struct usbatxwdt_link *link, struct device *dev)
{
	link->awake = get_device(dev);
	pm_runtime_get_sync(dev);
}

static void forget(struct usbatxwdt_link *link)
{
	if (link->awake)
		pm_runtime_put(link->awake);
	put_device(link->awake);
	link->awake = NULL;
	usb_put_dev(link->udev);
	link->udev = NULL;
	link->ops = NULL;
}

int usbatxwdt_link_open(struct usbatxwdt_link *link, const struct usbatxwdt_place *where,
			const struct usbatxwdt_protocol *protocol)
{
	int err;

	link->udev = usb_get_dev(where->udev);
	if (link->udev)
		usbatxwdt_link_keep_awake(link, &link->udev->dev);

	link->ops = protocol->hid ? &usbatxwdt_hid_ops : &usbatxwdt_tty_ops;
	link->lost = false;
	err = link->ops->open(link, where, protocol);
	if (err)
		forget(link);
	return err;
}

void usbatxwdt_link_close(struct usbatxwdt_link *link)
{
	if (!link->ops)
		return;
	link->ops->close(link);
	forget(link);
}

bool usbatxwdt_link_write(struct usbatxwdt_link *link, const u8 *bytes, size_t count)
{
	return !count || link->ops->write(link, bytes, count);
}

/* A tty hands its bytes over from a workqueue, which real-time tasks can starve. */
bool usbatxwdt_link_has_unread(struct usbatxwdt_link *link)
{
	return link->tty && work_pending(&link->tty->port->buf.work);
}

/* Gets a silent link going without touching DTR. Returns whether it reset the device. */
bool usbatxwdt_link_recover(struct usbatxwdt_link *link, bool may_reset)
{
	/* Only when writes are stuck: nothing feeds the device then, so it can't hurt. */
	return link->udev && link->ops->recover(link) && may_reset &&
	       usbatxwdt_usb_reset(link->udev);
}
