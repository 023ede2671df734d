/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_LINK_H
#define USBATXWDT_LINK_H

#include <linux/kthread.h>

#include "protocol.h"

struct device;
struct tty_struct;
struct urb;
struct usb_device;
struct usb_interface;

/**
 * struct usbatxwdt_place - where a device was found
 * @number: its tty's device number, or 0 for a HID device
 * @dev: that tty's device or else the USB device's; NULL for a tty that was found by name
 * @udev: the USB device, or NULL
 */
struct usbatxwdt_place {
	dev_t number;
	struct device *dev;
	struct usb_device *udev;
};

/**
 * struct usbatxwdt_link - the way to a device, which the kernel holds
 * @ready: tells the owner when writing may begin and when it must end
 * @receive: hands bytes to the owner; or none, when the lines have moved
 * @ops: NULL while closed
 * @udev: the USB device behind it, or NULL
 * @awake: the device that is kept from runtime suspend, or NULL
 * @lost: the device has gone, and only closing is left
 * @tty: if it is one
 * @line_mover: moves that tty's DTR and RTS, since doing so sleeps
 * @line_work: its job
 * @lines: what that is to do
 * @lines_moving: it has yet to
 * @interface: if it is a HID interface
 * @in: reads that one's reports
 * @out: writes them
 * @writing: @out is under way
 */
struct usbatxwdt_link {
	void (*ready)(struct usbatxwdt_link *link, bool ready);
	void (*receive)(struct usbatxwdt_link *link, const u8 *bytes, size_t count);
	const struct usbatxwdt_link_ops *ops;
	struct usb_device *udev;
	struct device *awake;
	bool lost;

	struct tty_struct *tty;
	struct kthread_worker *line_mover;
	struct kthread_work line_work;
	enum usbatxwdt_lines lines;
	atomic_t lines_moving;

	struct usb_interface *interface;
	struct urb *in;
	struct urb *out;
	bool writing;
};

/**
 * struct usbatxwdt_link_ops - one kind of link
 * @open: calls the link's ready() before it succeeds
 * @close: after that, the link calls nothing any more
 * @write: atomic; refuses while older bytes wait, since late ones would stretch the deadline
 * @recover: gets a silent link on USB going, and returns whether writes are stuck
 */
struct usbatxwdt_link_ops {
	int (*open)(struct usbatxwdt_link *link, const struct usbatxwdt_place *where,
		    const struct usbatxwdt_protocol *protocol);
	void (*close)(struct usbatxwdt_link *link);
	bool (*write)(struct usbatxwdt_link *link, const u8 *bytes, size_t count);
	bool (*recover)(struct usbatxwdt_link *link);
};

int usbatxwdt_link_register(int ldisc);
void usbatxwdt_link_unregister(void);

/* These sleep, and the caller serialises them across all links. */
int usbatxwdt_link_open(struct usbatxwdt_link *link, const struct usbatxwdt_place *where,
			const struct usbatxwdt_protocol *protocol);
void usbatxwdt_link_close(struct usbatxwdt_link *link);
bool usbatxwdt_link_recover(struct usbatxwdt_link *link, bool may_reset);

/* Atomic, and allowed only while the link is ready. */
bool usbatxwdt_link_write(struct usbatxwdt_link *link, const u8 *bytes, size_t count);
bool usbatxwdt_link_has_unread(struct usbatxwdt_link *link);
void usbatxwdt_lines_move(struct usbatxwdt_link *link, enum usbatxwdt_lines lines);

/* Between link.c, tty.c, lines.c and hid.c. */
void usbatxwdt_link_keep_awake(struct usbatxwdt_link *link, struct device *dev);
extern const struct usbatxwdt_link_ops usbatxwdt_tty_ops, usbatxwdt_hid_ops;
int usbatxwdt_tty_register(int ldisc);
void usbatxwdt_tty_unregister(void);
int usbatxwdt_lines_init(struct usbatxwdt_link *link);
void usbatxwdt_lines_exit(struct usbatxwdt_link *link);
int usbatxwdt_hid_register(void);
void usbatxwdt_hid_unregister(void);

#endif
