// SPDX-License-Identifier: GPL-2.0-only
/* A transport over a tty that is opened from the kernel, with our line discipline. */
#include <linux/module.h>
#include <linux/tty.h>

#include "compat.h"
#include "internal.h"

/* The transport whose tty is being given the line discipline. */
static struct usbatxwdt_transport *opening;
static struct tty_struct *opening_tty;

static int ldisc_open(struct tty_struct *tty)
{
	/* Anyone may ask for a line discipline with TIOCSETD. */
	if (tty != READ_ONCE(opening_tty))
		return -EPERM;
	tty->disc_data = opening;
	/* Or every open transport would block rmmod. The module closes them itself. */
	module_put(THIS_MODULE);
	return 0;
}

/* On unplug this comes before the tty driver frees what a write would use. */
static void ldisc_close(struct tty_struct *tty)
{
	struct usbatxwdt_transport *transport = tty->disc_data;

	/* For the tty layer to drop. */
	__module_get(THIS_MODULE);
	tty->disc_data = NULL;
	usbatxwdt_transport_set_ready(transport, false);
}

static ldisc_count_t ldisc_receive(struct tty_struct *tty, const u8 *bytes,
				   ldisc_flag_t *flags, ldisc_count_t count)
{
	struct usbatxwdt_transport *transport = tty->disc_data;

	transport->config.receive(transport, bytes, count);
	return count;
}

struct tty_ldisc_ops usbatxwdt_ldisc = {
	/* Keeps rmmod away from a program that is in the middle of TIOCSETD. */
	.owner = THIS_MODULE,
	.name = "usbatxwdt",
	.open = ldisc_open,
	.close = ldisc_close,
	.receive_buf2 = ldisc_receive,
};

/* Without HUPCL, since a DTR pulse restarts some boards. */
static void make_raw(struct ktermios *termios, const struct usbatxwdt_transport_config *config)
{
	termios->c_iflag = IGNBRK;
	termios->c_oflag = 0;
	termios->c_lflag = 0;
	termios->c_cflag = CS8 | CREAD | CLOCAL | (config->two_stop_bits ? CSTOPB : 0);
	tty_termios_encode_baud_rate(termios, config->baud, config->baud);
}

static int check_tty(const struct tty_struct *tty, const struct usbatxwdt_location *location)
{
	/* Its number may have passed to a stranger since it was found. */
	if (location->dev && tty->dev != location->dev)
		return -ENODEV;
	/* A console's text would be taken for commands. */
	if (tty->driver->type != TTY_DRIVER_TYPE_SERIAL || tty->port->console)
		return -ENOTTY;
	return 0;
}

static int set_ldisc(struct usbatxwdt_transport *transport)
{
	int err;

	opening = transport;
	WRITE_ONCE(opening_tty, transport->tty);
	err = tty_set_ldisc(transport->tty, usbatxwdt_ldisc.num);
	WRITE_ONCE(opening_tty, NULL);
	return err;
}

/* A hangup takes the tty's lock too, so it comes wholly before or after. */
static int activate(struct usbatxwdt_transport *transport)
{
	struct tty_struct *tty = transport->tty;
	int err = -ENODEV;

	tty_lock(tty);
	if (!transport->lost) {
		err = tty->ops->open(tty, NULL);
		/* A COM port with no UART opens without an error. */
		if (!err && tty_io_error(tty))
			err = -ENOTTY;
		if (err)
			tty->ops->close(tty, NULL);
		else
			usbatxwdt_transport_set_ready(transport, true);
	}
	tty_unlock(tty);
	return err;
}

static void release_tty(struct usbatxwdt_transport *transport)
{
	usbatxwdt_lines_exit(transport);
	tty_kclose(transport->tty);
	transport->tty = NULL;
}

static int open_tty(struct usbatxwdt_transport *transport, const struct usbatxwdt_location *location)
{
	struct tty_struct *tty = tty_kopen_exclusive(location->devt);
	int err;

	if (IS_ERR(tty))
		return PTR_ERR(tty);

	/* All before the port opens: a leftover reply, echoed, would be a command. */
	err = check_tty(tty, location);
	if (!err)
		make_raw(&tty->termios, &transport->config);
	tty_unlock(tty);
	transport->tty = tty;
	if (!err && !transport->udev && tty->dev && tty->dev->parent)
		usbatxwdt_transport_keep_awake(transport, tty->dev->parent);
	if (!err && transport->config.moves_lines)
		err = usbatxwdt_lines_init(transport);
	err = err ?: set_ldisc(transport) ?: activate(transport);
	if (err)
		release_tty(transport);
	return err;
}

static void close_tty(struct usbatxwdt_transport *transport)
{
	/* Unlike a close, a hangup never waits for bytes that are stuck. */
	tty_vhangup(transport->tty);
	release_tty(transport);
}

static bool write_tty(struct usbatxwdt_transport *transport, const u8 *bytes, size_t count)
{
	struct tty_struct *tty = transport->tty;

	return !tty_chars_in_buffer(tty) && tty->ops->write(tty, bytes, count) == count;
}

static bool recover_tty(struct usbatxwdt_transport *transport)
{
	struct tty_ldisc *ldisc = tty_ldisc_ref(transport->tty);
	bool stuck;

	if (!ldisc)
		return false;
	stuck = tty_chars_in_buffer(transport->tty);
	/* usb-serial gives up reading at a stall, and unthrottling starts it again. */
	if (usbatxwdt_usb_clear_stalls(transport->udev) && transport->tty->ops->unthrottle)
		transport->tty->ops->unthrottle(transport->tty);
	tty_ldisc_deref(ldisc);
	return stuck;
}

const struct usbatxwdt_transport_ops usbatxwdt_tty_ops = {
	open_tty, close_tty, write_tty, recover_tty
};
