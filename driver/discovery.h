/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_DISCOVERY_H
#define USBATXWDT_DISCOVERY_H

#include <linux/moduleparam.h>

#include "engine/engine.h"

/* Returns once the devices that are already there have their watchdogs. */
void usbatxwdt_discovery_init(const struct usbatxwdt_params *params);
void usbatxwdt_discovery_exit(void);

extern const struct kernel_param_ops usbatxwdt_port_ops;

#endif
