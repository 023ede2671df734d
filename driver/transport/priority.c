// SPDX-License-Identifier: GPL-2.0-only
/* Keeps a transport going beside real-time tasks that never leave the CPU. */
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/pci.h>
#include <linux/serial.h>
#include <linux/usb.h>
#include <linux/usb/hcd.h>
#include <uapi/linux/sched/types.h>

#include "compat.h"
#include "internal.h"

/* A thread that isn't starved is done by then, and keeps the priority that the user gave it. */
#define STARVED_AFTER_MS 2
#define LONGEST_BOOST_MS 20

/* Guards each transport's irq, and the priorities: two transports may share an interrupt. */
static DEFINE_MUTEX(boost_lock);

/* In the deadline class, which runs ahead of every real-time priority. */
struct kthread_worker *usbatxwdt_run_urgent_worker(const char *name)
{
	static const struct sched_attr urgent = {
		.size = sizeof(urgent),
		.sched_policy = SCHED_DEADLINE,
		.sched_runtime = 2 * NSEC_PER_MSEC,
		.sched_deadline = 50 * NSEC_PER_MSEC,
	};
	struct kthread_worker *worker = kthread_run_worker(0, "usbatxwdt/%s", name);

	if (!IS_ERR(worker) && sched_setattr_nocheck(worker->task, &urgent))
		sched_set_fifo(worker->task);
	return worker;
}

static int find_irq(const struct usbatxwdt_transport *transport)
{
	struct tty_struct *tty = transport->tty;
	struct serial_struct serial = {};
	struct usb_hcd *hcd;

	if (!transport->udev)
		return tty->ops->get_serial && !tty->ops->get_serial(tty, &serial) ? serial.irq : 0;
	hcd = bus_to_hcd(transport->udev->bus);
	/* With MSI, xHCI keeps the number to itself. */
	if (!hcd->irq && dev_is_pci(hcd->self.controller))
		return pci_irq_vector(to_pci_dev(hcd->self.controller), 0);
	return hcd->irq;
}

/* A controller frees its interrupt only after its devices have gone. */
void usbatxwdt_transport_track_irq(struct usbatxwdt_transport *transport, bool present)
{
	int irq;

	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		return;
	irq = present ? find_irq(transport) : 0;
	mutex_lock(&boost_lock);
	transport->irq = irq;
	mutex_unlock(&boost_lock);
}

/* On an hrtimer, since jiffy timers expire in a thread that is starved too. */
static bool handlers_finish(struct irq_desc *desc, int ms)
{
	return !wait_event_hrtimeout(desc->wait_for_threads, !atomic_read(&desc->threads_active),
				     ms_to_ktime(ms));
}

static void boost(struct irq_desc *desc, struct task_struct *thread)
{
	static const struct sched_attr highest = {
		.size = sizeof(highest),
		.sched_policy = SCHED_FIFO,
		.sched_priority = MAX_RT_PRIO - 1,
	};
	const struct sched_attr usual = {
		.size = sizeof(usual),
		.sched_policy = thread->policy,
		.sched_priority = thread->rt_priority,
		.sched_nice = task_nice(thread),
	};

	if (thread->policy == SCHED_DEADLINE || sched_setattr_nocheck(thread, &highest))
		return;
	handlers_finish(desc, LONGEST_BOOST_MS);
	WARN_ON_ONCE(sched_setattr_nocheck(thread, &usual));
}

/*
 * PREEMPT_RT handles interrupts in threads of priority 50. While those are starved no write
 * completes, and the next one is refused. A shared line stays masked until all its threads have run.
 */
void usbatxwdt_transport_boost_irq(struct usbatxwdt_transport *transport)
{
	struct irqaction *action;
	struct irq_data *data;

	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		return;
	mutex_lock(&boost_lock);
	data = transport->irq > 0 ? irq_get_irq_data(transport->irq) : NULL;
	if (data) {
		struct irq_desc *desc = irq_data_to_desc(data);

		mutex_lock(&desc->request_mutex);
		for (action = desc->action; action; action = action->next)
			if (action->thread && !handlers_finish(desc, STARVED_AFTER_MS))
				boost(desc, action->thread);
		mutex_unlock(&desc->request_mutex);
	}
	mutex_unlock(&boost_lock);
}
