/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef USBATXWDT_PORTS_H
#define USBATXWDT_PORTS_H

#include "protocols/protocol.h"

#define USBATXWDT_MAX_RULES 32
#define USBATXWDT_PORT_SIZE 32

/**
 * struct usbatxwdt_rule - one entry of the port parameter
 * @port: a tty name or a USB path
 * @protocol: NULL to leave the port alone
 */
struct usbatxwdt_rule {
	char port[USBATXWDT_PORT_SIZE];
	const struct usbatxwdt_protocol *protocol;
};

struct usbatxwdt_ports {
	unsigned int count;
	struct usbatxwdt_rule rules[USBATXWDT_MAX_RULES];
};

/* Returns NULL, or why the text is bad, in which case @ports is half changed. */
const char *usbatxwdt_ports_edit(struct usbatxwdt_ports *ports, const char *text);
/* These two take NULL for no rules. */
int usbatxwdt_ports_print(const struct usbatxwdt_ports *ports, char *text, size_t size);
const struct usbatxwdt_rule *usbatxwdt_ports_find(const struct usbatxwdt_ports *ports,
						  const char *port);

#endif
