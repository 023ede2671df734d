/* SPDX-License-Identifier: GPL-2.0-only */
/* Carries bytes to and from a device that the kernel holds. It knows nothing of watchdogs. */
#ifndef USBATXWDT_TRANSPORT_H
#define USBATXWDT_TRANSPORT_H

#include <linux/kthread.h>

struct device;
struct tty_struct;
struct urb;
struct usb_device;
struct usb_interface;
struct usbatxwdt_transport;

/**
 * struct usbatxwdt_location - where a device was found
 * @devt: its tty's device number, or 0 if it has no tty
 * @index: which of its USB device's ttys that is
 * @dev: that tty's device or else the USB device's; NULL for a tty that was found by name
 * @udev: the USB device, or NULL
 */
struct usbatxwdt_location {
	dev_t devt;
	unsigned int index;
	struct device *dev;
	struct usb_device *udev;
};

/**
 * struct usbatxwdt_transport_config - what the owner sets before the first open
 * @ready: tells the owner when writing may begin and when it must end
 * @receive: hands bytes to the owner; or none, when the transport is no longer busy
 * @baud: a tty's speed, with 8 bits and no parity
 * @two_stop_bits: instead of one
 * @moves_lines: the owner works its DTR and RTS
 * @hid: a USB interface must be of that class, and a write is padded to its endpoint's packet
 * @report_size: what is read from one is cut or padded to this
 */
struct usbatxwdt_transport_config {
	void (*ready)(struct usbatxwdt_transport *transport, bool ready);
	void (*receive)(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count);
	u32 baud;
	bool two_stop_bits;
	bool moves_lines;
	bool hid;
	u16 report_size;
};

/**
 * struct usbatxwdt_transport - a tty, or a USB interface's two interrupt endpoints
 * @config: the owner's
 * @ops: NULL while closed
 * @udev: the USB device behind it, or NULL
 * @awake: the device that is kept from runtime suspend, or NULL
 * @lost: the device has gone, and only closing is left
 * @busy: the lines have yet to move, or @out is under way or stalled
 * @irq: on PREEMPT_RT, its controller's interrupt while it is ready
 * @tty: if it is one
 * @line_mover: moves that tty's DTR and RTS, since doing so sleeps
 * @line_work: its job
 * @lines: what that is to do
 * @interface: if it is no tty
 * @in: reads from that
 * @out: writes to it
 */
struct usbatxwdt_transport {
	struct usbatxwdt_transport_config config;
	const struct usbatxwdt_transport_ops *ops;
	struct usb_device *udev;
	struct device *awake;
	bool lost;
	atomic_t busy;
	int irq;

	struct tty_struct *tty;
	struct kthread_worker *line_mover;
	struct kthread_work line_work;
	u8 lines;

	struct usb_interface *interface;
	struct urb *in;
	struct urb *out;
};

int usbatxwdt_transport_register(int ldisc);
void usbatxwdt_transport_unregister(void);

/* These sleep, and the caller serialises them across all transports. */
int usbatxwdt_transport_open(struct usbatxwdt_transport *transport,
			     const struct usbatxwdt_location *location);
void usbatxwdt_transport_close(struct usbatxwdt_transport *transport);
bool usbatxwdt_transport_recover(struct usbatxwdt_transport *transport, bool may_reset);

struct kthread_worker *usbatxwdt_run_urgent_worker(const char *name);
/* Sleeps until an interrupt that real-time tasks hold up has been handled. Allowed at any time. */
void usbatxwdt_transport_boost_irq(struct usbatxwdt_transport *transport);

/* Atomic, and allowed only while the transport is ready. */
bool usbatxwdt_transport_write(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count);
bool usbatxwdt_transport_has_unread(struct usbatxwdt_transport *transport);
/* Both together are a pulse. */
void usbatxwdt_transport_move_lines(struct usbatxwdt_transport *transport, bool drop, bool raise);

#endif
