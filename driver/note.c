// SPDX-License-Identifier: GPL-2.0-only
/* Erases a note once the machine has outlived its writer, so that no later bite is blamed on it. */
#include <linux/pid.h>
#include <linux/sched/signal.h>

#include "control.h"
#include "stick.h"
#include "usbatxwdt/wire.h"

static bool writer_lives(const struct usbatxwdt_note *note)
{
	struct task_struct *task;
	bool lives;

	rcu_read_lock();
	task = pid_task(note->writer, PIDTYPE_PID);
	lives = task && atomic_read(&task->signal->live);
	rcu_read_unlock();
	return lives;
}

static void erase_note(struct work_struct *work)
{
	struct usbatxwdt_stick *stick = container_of(work, struct usbatxwdt_stick, note.eraser);
	char nothing[USBATXWDT_NOTE_SIZE] = "";

	/* If it isn't sent, the next ping tries again. */
	usbatxwdt_control_ask(stick, USBATXWDT_CMD_NOTE, nothing, sizeof(nothing));
}

void usbatxwdt_note_init(struct usbatxwdt_stick *stick)
{
	stick->note.held = true;
	stick->note.writer = NULL;
	INIT_WORK(&stick->note.eraser, erase_note);
}

void usbatxwdt_note_exit(struct usbatxwdt_stick *stick)
{
	put_pid(stick->note.writer);
}

void usbatxwdt_note_sent(struct usbatxwdt_stick *stick, bool has_text)
{
	put_pid(stick->note.writer);
	stick->note.writer = has_text ? get_pid(task_tgid(current)) : NULL;
	stick->note.held = has_text;
}

/* For the eraser: a program has left a new note while that waited for its turn. */
bool usbatxwdt_note_came_first(struct usbatxwdt_stick *stick)
{
	return current_work() == &stick->note.eraser && stick->note.writer;
}

/* The watchdog has been fed. */
void usbatxwdt_note_review(struct usbatxwdt_stick *stick)
{
	struct usbatxwdt_note *note = &stick->note;

	if (!note->held || !stick->control || !stick->keeper.answering || writer_lives(note))
		return;
	put_pid(note->writer);
	note->writer = NULL;
	queue_work(system_freezable_wq, &note->eraser);
}
