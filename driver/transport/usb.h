/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_USB_H
#define USBATXWDT_USB_H

#include "transport.h"

typedef void usbatxwdt_visit_t(const struct usbatxwdt_location *location);

void usbatxwdt_usb_watch(void (*changed)(void));
void usbatxwdt_usb_unwatch(void);
/* Each tty, and each device that has none. */
void usbatxwdt_usb_for_each(usbatxwdt_visit_t *visit);

#endif
