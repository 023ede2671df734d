// SPDX-License-Identifier: GPL-2.0-only
/* Moves a tty's DTR and RTS for the timer, which can't sleep, in a thread that no task can starve. */
#include <linux/delay.h>
#include <linux/tty.h>
#include <uapi/linux/sched/types.h>

#include "compat.h"
#include "internal.h"

#define BOTH (TIOCM_DTR | TIOCM_RTS)
#define PULSE_MS 20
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
		if (lines == (DROP | RAISE))
			msleep(PULSE_MS);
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
	/* The deadline class runs ahead of every real-time priority. */
	static const struct sched_attr urgent = {
		.size = sizeof(urgent),
		.sched_policy = SCHED_DEADLINE,
		.sched_runtime = 2 * NSEC_PER_MSEC,
		.sched_deadline = 50 * NSEC_PER_MSEC,
	};
	struct kthread_worker *worker;

	if (!transport->tty->ops->tiocmset)
		return -ENOTTY;
	worker = kthread_run_worker(0, "usbatxwdt/%s", tty_name(transport->tty));
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	if (sched_setattr_nocheck(worker->task, &urgent))
		sched_set_fifo(worker->task);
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
