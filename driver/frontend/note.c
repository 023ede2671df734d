// SPDX-License-Identifier: GPL-2.0-only
/* Tells when the machine has outlived a note's writer, on whom no later bite may be blamed. */
#include <linux/pid.h>
#include <linux/sched/signal.h>

#include "note.h"

void usbatxwdt_note_init(struct usbatxwdt_note *note)
{
	spin_lock_init(&note->lock);
	note->held = true;
}

/* The current process has sent the device a note, or has erased it. */
void usbatxwdt_note_set(struct usbatxwdt_note *note, bool has_text)
{
	spin_lock(&note->lock);
	put_pid(note->writer);
	note->writer = has_text ? get_pid(task_tgid(current)) : NULL;
	note->held = has_text;
	spin_unlock(&note->lock);
}

static bool lives(struct pid *pid)
{
	struct task_struct *task;
	bool result;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_PID);
	result = task && atomic_read(&task->signal->live);
	rcu_read_unlock();
	return result;
}

/* Only a watchdog that has just been @fed shows that the machine has outlived the writer. */
bool usbatxwdt_note_is_stale(struct usbatxwdt_note *note, bool fed)
{
	bool stale;

	spin_lock(&note->lock);
	if (fed && note->writer && !lives(note->writer)) {
		put_pid(note->writer);
		note->writer = NULL;
	}
	stale = note->held && !note->writer;
	spin_unlock(&note->lock);
	return stale;
}
