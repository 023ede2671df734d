// SPDX-License-Identifier: GPL-2.0-only
/*
 * A transport over the two interrupt endpoints of a USB device's first interface. It takes a HID
 * interface from usbhid, whose writes sleep or queue up.
 */
#include <linux/slab.h>
#include <linux/usb.h>

#include "internal.h"

static int never_probe(struct usb_interface *interface, const struct usb_device_id *id)
{
	return -ENODEV;
}

/* On unplug, at a bus reset, and when the transport is closed. */
static void disconnect(struct usb_interface *interface)
{
	struct usbatxwdt_transport *transport = usb_get_intfdata(interface);

	usbatxwdt_transport_set_ready(transport, false);
	usb_poison_urb(transport->in);
	usb_poison_urb(transport->out);
}

/* Without IDs, so it gets only the interfaces that it claims. */
struct usb_driver usbatxwdt_usb_driver = {
	.name = KBUILD_MODNAME,
	.probe = never_probe,
	.disconnect = disconnect,
	.no_dynamic_id = 1,
};

/* After an error, reading stops until the owner asks for a recovery. */
static void report_read(struct urb *urb)
{
	struct usbatxwdt_transport *transport = urb->context;
	u8 *report = urb->transfer_buffer;

	if (urb->status)
		return;
	if (urb->actual_length < transport->config.report_size)
		memset(report + urb->actual_length, 0, transport->config.report_size - urb->actual_length);
	transport->config.receive(transport, report, transport->config.report_size);
	usb_submit_urb(urb, GFP_ATOMIC);
}

static void report_written(struct urb *urb)
{
	struct usbatxwdt_transport *transport = urb->context;

	/* Refused writes are all that shows the stall of a device that never answers. */
	if (urb->status == -EPIPE)
		return;
	/* The report may be overwritten from here on. */
	atomic_set_release(&transport->busy, 0);
	transport->config.receive(transport, NULL, 0);
}

static struct urb *new_urb(struct usbatxwdt_transport *transport, const struct usb_endpoint_descriptor *to)
{
	bool reads = usb_endpoint_dir_in(to);
	unsigned int pipe = usb_sndintpipe(transport->udev, usb_endpoint_num(to)) | (reads ? USB_DIR_IN : 0);
	int size = transport->config.hid ? usb_endpoint_maxp(to) : transport->config.report_size;
	u8 *report = kmalloc(max_t(int, size, transport->config.report_size), GFP_KERNEL);
	struct urb *urb = report ? usb_alloc_urb(0, GFP_KERNEL) : NULL;

	if (!urb) {
		kfree(report);
		return NULL;
	}
	usb_fill_int_urb(urb, transport->udev, pipe, report, size, reads ? report_read : report_written,
			 transport, to->bInterval);
	urb->transfer_flags |= URB_FREE_BUFFER;
	return urb;
}

static void free_urbs(struct usbatxwdt_transport *transport)
{
	usb_free_urb(transport->in);
	usb_free_urb(transport->out);
	transport->in = NULL;
	transport->out = NULL;
}

static int claim(struct usbatxwdt_transport *transport, struct usb_interface *interface)
{
	struct usb_endpoint_descriptor *in, *out;
	struct device_driver *holder;
	int err;

	if (!interface || transport->udev->state < USB_STATE_CONFIGURED)
		return -ENODEV;
	if ((transport->config.hid && interface->cur_altsetting->desc.bInterfaceClass != USB_CLASS_HID) ||
	    usb_find_common_endpoints(interface->cur_altsetting, NULL, NULL, &in, &out))
		return -ENOTTY;
	/* Any other holder, such as a program on libusb, is waited for. */
	holder = interface->dev.driver;
	if (holder && strcmp(holder->name, "usbhid"))
		return -EBUSY;

	transport->in = new_urb(transport, in);
	transport->out = new_urb(transport, out);
	if (!transport->in || !transport->out)
		return -ENOMEM;
	if (holder)
		usb_driver_release_interface(to_usb_driver(holder), interface);
	err = usb_driver_claim_interface(&usbatxwdt_usb_driver, interface, transport);
	if (err)
		return err;

	transport->interface = usb_get_intf(interface);
	usb_submit_urb(transport->in, GFP_KERNEL);
	usbatxwdt_transport_set_ready(transport, true);
	return 0;
}

static int open_endpoints(struct usbatxwdt_transport *transport, const struct usbatxwdt_location *location)
{
	int err;

	usb_lock_device(transport->udev);
	err = claim(transport, usb_ifnum_to_if(transport->udev, 0));
	usb_unlock_device(transport->udev);
	if (err)
		free_urbs(transport);
	return err;
}

static void close_endpoints(struct usbatxwdt_transport *transport)
{
	usb_lock_device(transport->udev);
	if (!transport->lost) {
		usb_driver_release_interface(&usbatxwdt_usb_driver, transport->interface);
		if (device_attach(&transport->interface->dev) < 0)
			pr_warn("%s: usbhid did not take the device back\n", dev_name(&transport->udev->dev));
	}
	usb_unlock_device(transport->udev);
	usb_put_intf(transport->interface);
	atomic_set(&transport->busy, 0);
	free_urbs(transport);
}

static bool write_endpoints(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count)
{
	struct urb *out = transport->out;

	if (WARN_ON_ONCE(count > transport->config.report_size) || atomic_xchg(&transport->busy, 1))
		return false;
	if (!transport->config.hid)
		out->transfer_buffer_length = count;
	memcpy_and_pad(out->transfer_buffer, out->transfer_buffer_length, bytes, count, 0);
	if (!usb_submit_urb(out, GFP_ATOMIC))
		return true;
	atomic_set(&transport->busy, 0);
	return false;
}

static bool recover_endpoints(struct usbatxwdt_transport *transport)
{
	usb_kill_urb(transport->in);
	usbatxwdt_usb_clear_stalls(transport->udev);
	if (READ_ONCE(transport->out->status) == -EPIPE) {
		transport->out->status = 0;
		atomic_set_release(&transport->busy, 0);
	}
	usb_submit_urb(transport->in, GFP_KERNEL);
	return atomic_read(&transport->busy);
}

const struct usbatxwdt_transport_ops usbatxwdt_interrupt_ops = {
	open_endpoints, close_endpoints, write_endpoints, recover_endpoints
};
