// SPDX-License-Identifier: GPL-2.0-only
/* A link over a tty that is opened from the kernel, with our line discipline. */
#include <linux/module.h>
#include <linux/tty.h>

#include "compat.h"
#include "link.h"
#include "usb.h"

/* The link whose tty is being given the line discipline. */
static struct usbatxwdt_link *opening;
static struct tty_struct *opening_tty;

static int ldisc_open(struct tty_struct *tty)
{
	/* Anyone may ask for a line discipline with TIOCSETD. */
	if (tty != READ_ONCE(opening_tty))
		return -EPERM;
	tty->disc_data = opening;
	/* Or every open link would block rmmod. The module closes them itself. */
	module_put(THIS_MODULE);
	return 0;
}

/* On unplug this comes before the tty driver frees what a write would use. */
static void ldisc_close(struct tty_struct *tty)
{
	struct usbatxwdt_link *link = tty->disc_data;

	/* For the tty layer to drop. */
	__module_get(THIS_MODULE);
	tty->disc_data = NULL;
	WRITE_ONCE(link->lost, true);
	link->ready(link, false);
}

static ldisc_count_t ldisc_receive(struct tty_struct *tty, const u8 *bytes,
				   const ldisc_flag_t *flags, ldisc_count_t count)
{
	struct usbatxwdt_link *link = tty->disc_data;

	link->receive(link, bytes, count);
	return count;
}

static struct tty_ldisc_ops ldisc_ops = {
	/* Keeps rmmod away from a program that is in the middle of TIOCSETD. */
	.owner = THIS_MODULE,
	.name = "usbatxwdt",
	.open = ldisc_open,
	.close = ldisc_close,
	.receive_buf2 = ldisc_receive,
};

int usbatxwdt_tty_register(int ldisc)
{
	ldisc_ops.num = ldisc;
	return tty_register_ldisc(&ldisc_ops);
}

void usbatxwdt_tty_unregister(void)
{
	tty_unregister_ldisc(&ldisc_ops);
}

/* Without HUPCL, since a DTR pulse restarts some boards. */
static void make_raw(struct ktermios *termios, const struct usbatxwdt_protocol *protocol)
{
	termios->c_iflag = IGNBRK;
	termios->c_oflag = 0;
	termios->c_lflag = 0;
	termios->c_cflag = CS8 | CREAD | CLOCAL | (protocol->two_stop_bits ? CSTOPB : 0);
	tty_termios_encode_baud_rate(termios, protocol->baud, protocol->baud);
}

static int check_tty(const struct tty_struct *tty, const struct usbatxwdt_place *where)
{
	/* Its number may have passed to a stranger since it was found. */
	if (where->dev && tty->dev != where->dev)
		return -ENODEV;
	/* A console's text would be taken for commands. */
	if (tty->driver->type != TTY_DRIVER_TYPE_SERIAL || tty->port->console)
		return -ENOTTY;
	return 0;
}

static int set_ldisc(struct usbatxwdt_link *link)
{
	int err;

	opening = link;
	WRITE_ONCE(opening_tty, link->tty);
	err = tty_set_ldisc(link->tty, ldisc_ops.num);
	WRITE_ONCE(opening_tty, NULL);
	return err;
}

/* A hangup takes the tty's lock too, so it comes wholly before or after. */
static int activate(struct usbatxwdt_link *link)
{
	struct tty_struct *tty = link->tty;
	int err = -ENODEV;

	tty_lock(tty);
	if (!link->lost) {
		err = tty->ops->open(tty, NULL);
		/* A COM port with no UART opens without an error. */
		if (!err && tty_io_error(tty))
			err = -ENOTTY;
		if (err)
			tty->ops->close(tty, NULL);
		else
			link->ready(link, true);
	}
	tty_unlock(tty);
	return err;
}

static void release_tty(struct usbatxwdt_link *link)
{
	usbatxwdt_lines_exit(link);
	tty_kclose(link->tty);
	link->tty = NULL;
}

static int open_tty(struct usbatxwdt_link *link, const struct usbatxwdt_place *where,
		    const struct usbatxwdt_protocol *protocol)
{
	struct tty_struct *tty = tty_kopen_exclusive(where->number);
	int err;

	if (IS_ERR(tty))
		return PTR_ERR(tty);

	/* All before the port opens: a leftover reply, echoed, would be a command. */
	err = check_tty(tty, where);
	if (!err)
		make_raw(&tty->termios, protocol);
	tty_unlock(tty);
	link->tty = tty;
	if (!err && !link->udev && tty->dev && tty->dev->parent)
		usbatxwdt_link_keep_awake(link, tty->dev->parent);
	if (!err && protocol->moves_lines)
		err = usbatxwdt_lines_init(link);
	err = err ?: set_ldisc(link) ?: activate(link);
	if (err)
		release_tty(link);
	return err;
}

static void close_tty(struct usbatxwdt_link *link)
{
	/* Unlike a close, a hangup never waits for bytes that are stuck. */
	tty_vhangup(link->tty);
	release_tty(link);
}

static bool write_tty(struct usbatxwdt_link *link, const u8 *bytes, size_t count)
{
	struct tty_struct *tty = link->tty;

	return !tty_chars_in_buffer(tty) && tty->ops->write(tty, bytes, count) == count;
}

static bool recover_tty(struct usbatxwdt_link *link)
{
	struct tty_ldisc *ldisc = tty_ldisc_ref(link->tty);
	bool stuck;

	if (!ldisc)
		return false;
	stuck = tty_chars_in_buffer(link->tty);
	/* usb-serial gives up reading at a stall, and unthrottling starts it again. */
	if (usbatxwdt_usb_clear_stalls(link->udev) && link->tty->ops->unthrottle)
		link->tty->ops->unthrottle(link->tty);
	tty_ldisc_deref(ldisc);
	return stuck;
}

const struct usbatxwdt_link_ops usbatxwdt_tty_ops = { open_tty, close_tty, write_tty, recover_tty };
