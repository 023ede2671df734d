// SPDX-License-Identifier: GPL-2.0-only
/* Moves a tty's DTR and RTS for the timer, which can't sleep, in a thread that no task can starve. */
#include <linux/delay.h>
#include <linux/tty.h>

#include "internal.h"

#define BOTH (TIOCM_DTR | TIOCM_RTS)
#define PULSE_US 20000
#define DROP BIT(0)
#define RAISE BIT(1)

static void move_lines(struct kthread_work *work)
{
	struct usbatxwdt_transport *transport = container_of(work, struct usbatxwdt_transport, line_work);
	int requests = atomic_read_acquire(&transport->busy);
	u8 lines = READ_ONCE(transport->lines);
	struct tty_struct *tty = transport->tty;
	/* Holds off a hangup. */
	struct tty_ldisc *ldisc = tty_ldisc_ref_wait(tty);

	if (ldisc) {
		if (lines & DROP)
			tty->ops->tiocmset(tty, 0, BOTH);
		/* msleep() would end in a softirq, which real-time tasks can starve. */
		if (lines == (DROP | RAISE))
			usleep_range(PULSE_US, PULSE_US + USEC_PER_MSEC);
		if (lines & RAISE)
			tty->ops->tiocmset(tty, BOTH, 0);
		tty_ldisc_deref(ldisc);
	}
	atomic_sub(requests, &transport->busy);
	transport->config.receive(transport, NULL, 0);
}

void usbatxwdt_transport_move_lines(struct usbatxwdt_transport *transport, bool drop, bool raise)
{
	if (!drop && !raise)
		return;
	WRITE_ONCE(transport->lines, (drop ? DROP : 0) | (raise ? RAISE : 0));
	atomic_inc_return_release(&transport->busy);
	kthread_queue_work(transport->line_mover, &transport->line_work);
}

int usbatxwdt_lines_init(struct usbatxwdt_transport *transport)
{
	struct kthread_worker *worker;

	if (!transport->tty->ops->tiocmset)
		return -ENOTTY;
	worker = usbatxwdt_run_urgent_worker(tty_name(transport->tty));
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	kthread_init_work(&transport->line_work, move_lines);
	transport->line_mover = worker;
	return 0;
}

void usbatxwdt_lines_exit(struct usbatxwdt_transport *transport)
{
	if (transport->line_mover)
		kthread_destroy_worker(transport->line_mover);
	transport->line_mover = NULL;
}
