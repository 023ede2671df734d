/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_PM_H
#define USBATXWDT_PM_H

struct usbatxwdt_device;

void usbatxwdt_pm_init(void);
void usbatxwdt_pm_exit(void);
void usbatxwdt_pm_add(struct usbatxwdt_device *dev);
void usbatxwdt_pm_remove(struct usbatxwdt_device *dev);

#endif
