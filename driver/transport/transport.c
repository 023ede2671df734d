// SPDX-License-Identifier: GPL-2.0-only
/* What a tty and a pair of interrupt endpoints have in common. */
#include <linux/pm_runtime.h>
#include <linux/tty.h>
#include <linux/usb.h>

#include "compat.h"
#include "internal.h"

int usbatxwdt_transport_register(int ldisc)
{
	int err;

	usbatxwdt_ldisc.num = ldisc;
	err = tty_register_ldisc(&usbatxwdt_ldisc);
	if (err)
		return err;
	err = usb_register(&usbatxwdt_usb_driver);
	if (err)
		tty_unregister_ldisc(&usbatxwdt_ldisc);
	return err;
}

void usbatxwdt_transport_unregister(void)
{
	usb_deregister(&usbatxwdt_usb_driver);
	tty_unregister_ldisc(&usbatxwdt_ldisc);
}

/* Waking from runtime suspend needs a workqueue, which a write must not depend on. */
void usbatxwdt_transport_keep_awake(struct usbatxwdt_transport *transport, struct device *dev)
{
	transport->awake = get_device(dev);
	pm_runtime_get_sync(dev);
}

void usbatxwdt_transport_set_ready(struct usbatxwdt_transport *transport, bool ready)
{
	if (!ready)
		WRITE_ONCE(transport->lost, true);
	usbatxwdt_transport_track_irq(transport, ready);
	transport->config.ready(transport, ready);
}

static void forget(struct usbatxwdt_transport *transport)
{
	if (transport->awake)
		pm_runtime_put(transport->awake);
	put_device(transport->awake);
	transport->awake = NULL;
	usb_put_dev(transport->udev);
	transport->udev = NULL;
	transport->ops = NULL;
}

int usbatxwdt_transport_open(struct usbatxwdt_transport *transport,
			     const struct usbatxwdt_location *location)
{
	int err;

	transport->udev = usb_get_dev(location->udev);
	if (transport->udev)
		usbatxwdt_transport_keep_awake(transport, &transport->udev->dev);

	transport->ops = location->devt ? &usbatxwdt_tty_ops : &usbatxwdt_interrupt_ops;
	transport->lost = false;
	err = transport->ops->open(transport, location);
	if (err)
		forget(transport);
	return err;
}

void usbatxwdt_transport_close(struct usbatxwdt_transport *transport)
{
	if (!transport->ops)
		return;
	transport->ops->close(transport);
	forget(transport);
}

bool usbatxwdt_transport_write(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count)
{
	return !count || transport->ops->write(transport, bytes, count);
}

/* A tty hands its bytes over from a workqueue, which real-time tasks can starve. */
bool usbatxwdt_transport_has_unread(struct usbatxwdt_transport *transport)
{
	return transport->tty && work_pending(&transport->tty->port->buf.work);
}

/* Gets a silent device going without touching DTR. Returns whether it reset the device. */
bool usbatxwdt_transport_recover(struct usbatxwdt_transport *transport, bool may_reset)
{
	/* Only when writes are stuck: nothing reaches the device then, so it can't hurt. */
	return transport->udev && transport->ops->recover(transport) && may_reset &&
	       usbatxwdt_usb_reset(transport->udev);
}
