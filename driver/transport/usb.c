// SPDX-License-Identifier: GPL-2.0-only
/* Looks at USB devices that other drivers own: their ttys, arrivals and stalls. */
#include <linux/usb.h>

#include "internal.h"
#include "usb.h"

static void (*on_change)(void);
static typeof(((struct device *)0)->bus) watched_bus;

static int device_event(struct notifier_block *block, unsigned long action, void *data)
{
	if (action == USB_DEVICE_ADD)
		on_change();
	return NOTIFY_DONE;
}

/* A tty also appears when its driver is loaded late, or binds again after a reset. */
static int bus_event(struct notifier_block *block, unsigned long action, void *data)
{
	if (action == BUS_NOTIFY_BOUND_DRIVER)
		on_change();
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = { .notifier_call = device_event };
static struct notifier_block bus_notifier = { .notifier_call = bus_event };

void usbatxwdt_usb_watch(void (*changed)(void))
{
	on_change = changed;
	usb_register_notify(&device_notifier);
}

void usbatxwdt_usb_unwatch(void)
{
	usb_unregister_notify(&device_notifier);
	if (watched_bus)
		bus_unregister_notifier(watched_bus, &bus_notifier);
	watched_bus = NULL;
}

struct walk {
	usbatxwdt_visit_t *visit;
	struct usb_device *udev;
	unsigned int index;
};

static int walk_child(struct device *dev, void *data)
{
	struct walk *walk = data;

	/* A device behind a hub gets a walk of its own. */
	if (dev->type == walk->udev->dev.type)
		return 0;
	if (!dev->class || strcmp(dev->class->name, "tty"))
		return device_for_each_child(dev, walk, walk_child);

	walk->visit(&(struct usbatxwdt_location){ dev->devt, walk->index++, dev, walk->udev });
	return 0;
}

static int walk_device(struct usb_device *udev, void *visit)
{
	struct walk walk = { .visit = visit, .udev = udev };

	/* usb_bus_type isn't exported, so the first device tells it. */
	if (!watched_bus && !bus_register_notifier(udev->dev.bus, &bus_notifier))
		watched_bus = udev->dev.bus;
	device_for_each_child(&udev->dev, &walk, walk_child);
	if (!walk.index)
		walk.visit(&(struct usbatxwdt_location){ 0, 0, &udev->dev, udev });
	return 0;
}

void usbatxwdt_usb_for_each(usbatxwdt_visit_t *visit)
{
	usb_for_each_dev(visit, walk_device);
}

static bool clear_stall(struct usb_device *udev, const struct usb_host_endpoint *endpoint)
{
	unsigned int pipe;
	u16 status;
	u8 address;

	if (!endpoint || usb_endpoint_xfer_control(&endpoint->desc))
		return false;

	/* Ask first: clearing an endpoint that works would upset its data toggle. */
	address = endpoint->desc.bEndpointAddress;
	if (usb_get_std_status(udev, USB_RECIP_ENDPOINT, address, &status) ||
	    !(status & BIT(USB_ENDPOINT_HALT)))
		return false;
	pipe = usb_sndbulkpipe(udev, usb_endpoint_num(&endpoint->desc)) | (address & USB_DIR_IN);
	return !usb_clear_halt(udev, pipe);
}

bool usbatxwdt_usb_clear_stalls(struct usb_device *udev)
{
	bool cleared = false;
	int i;

	/* A disconnect holds the lock while it waits for the tty, which the caller holds. */
	if (!usb_trylock_device(udev))
		return false;
	for (i = 1; i < ARRAY_SIZE(udev->ep_out); i++) {
		cleared |= clear_stall(udev, udev->ep_out[i]);
		cleared |= clear_stall(udev, udev->ep_in[i]);
	}
	usb_unlock_device(udev);
	return cleared;
}

bool usbatxwdt_usb_reset(struct usb_device *udev)
{
	if (usb_lock_device_for_reset(udev, NULL))
		return false;
	usb_reset_device(udev);
	usb_unlock_device(udev);
	return true;
}
