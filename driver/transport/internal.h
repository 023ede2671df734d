/* SPDX-License-Identifier: GPL-2.0-only */
/* Between the transport's files. */
#ifndef USBATXWDT_TRANSPORT_INTERNAL_H
#define USBATXWDT_TRANSPORT_INTERNAL_H

#include "transport.h"

/**
 * struct usbatxwdt_transport_ops - one kind of transport
 * @open: calls the owner's ready() before it succeeds
 * @close: after that, the transport calls nothing any more
 * @write: atomic; refuses while older bytes wait, since the owner has no use for late ones
 * @recover: gets a silent device on USB going, and returns whether writes are stuck
 */
struct usbatxwdt_transport_ops {
	int (*open)(struct usbatxwdt_transport *transport, const struct usbatxwdt_location *location);
	void (*close)(struct usbatxwdt_transport *transport);
	bool (*write)(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count);
	bool (*recover)(struct usbatxwdt_transport *transport);
};

extern const struct usbatxwdt_transport_ops usbatxwdt_tty_ops, usbatxwdt_interrupt_ops;
extern struct tty_ldisc_ops usbatxwdt_ldisc;
extern struct usb_driver usbatxwdt_usb_driver;

int usbatxwdt_lines_init(struct usbatxwdt_transport *transport);
void usbatxwdt_lines_exit(struct usbatxwdt_transport *transport);

void usbatxwdt_transport_set_ready(struct usbatxwdt_transport *transport, bool ready);
void usbatxwdt_transport_track_irq(struct usbatxwdt_transport *transport, bool present);
void usbatxwdt_transport_keep_awake(struct usbatxwdt_transport *transport, struct device *dev);
bool usbatxwdt_usb_clear_stalls(struct usb_device *udev);
bool usbatxwdt_usb_reset(struct usb_device *udev);

#endif
