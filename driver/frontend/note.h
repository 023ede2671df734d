/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_NOTE_H
#define USBATXWDT_NOTE_H

#include <linux/spinlock.h>

/**
 * struct usbatxwdt_note - the note that a device holds for its next record
 * @lock: guards the rest
 * @held: it may hold one, also from before the module was loaded
 * @writer: the process that left it, or NULL once the machine has outlived that
 */
struct usbatxwdt_note {
	spinlock_t lock;
	bool held;
	struct pid *writer;
};

void usbatxwdt_note_init(struct usbatxwdt_note *note);
void usbatxwdt_note_set(struct usbatxwdt_note *note, bool has_text);
bool usbatxwdt_note_is_stale(struct usbatxwdt_note *note, bool fed);

#endif
