/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_NOTE_H
#define USBATXWDT_NOTE_H

#include <linux/workqueue.h>

struct usbatxwdt_stick;

/**
 * struct usbatxwdt_note - the note that a device holds for its next record
 * @held: it may hold one, also from before the module was loaded
 * @writer: the process that left it, or NULL
 * @eraser: asks the device to forget it
 *
 * The stick's lock guards the first two.
 */
struct usbatxwdt_note {
	bool held;
	struct pid *writer;
	struct work_struct eraser;
};

void usbatxwdt_note_init(struct usbatxwdt_stick *stick);
void usbatxwdt_note_exit(struct usbatxwdt_stick *stick);

/* With the stick locked. */
void usbatxwdt_note_sent(struct usbatxwdt_stick *stick, bool has_text);
bool usbatxwdt_note_came_first(struct usbatxwdt_stick *stick);
void usbatxwdt_note_review(struct usbatxwdt_stick *stick);

#endif
