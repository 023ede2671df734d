// SPDX-License-Identifier: GPL-2.0-only
/* The text of the port parameter: PORT:PROTOCOL adds a rule, and -PORT removes one. */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "ports.h"

#define DIGITS "0123456789"

static bool is_tty_name(const char *port)
{
	if (!str_has_prefix(port, "tty"))
		return false;
	while (isalpha(*port))
		port++;
	return *port && !port[strspn(port, DIGITS)];
}

/* As in 1-2 and 3-1.4.2. */
static bool is_usb_path(const char *port)
{
	char separator = '-';

	for (;; port++, separator = '.') {
		if (!isdigit(*port) || *port == '0')
			return false;
		port += strspn(port, DIGITS);
		if (*port != separator)
			return !*port && separator == '.';
	}
}

const struct usbatxwdt_rule *usbatxwdt_ports_find(const struct usbatxwdt_ports *ports,
						  const char *port)
{
	unsigned int i;

	for (i = 0; ports && i < ports->count; i++)
		if (!strcmp(ports->rules[i].port, port))
			return &ports->rules[i];
	return NULL;
}

static bool remove_rule(struct usbatxwdt_ports *ports, const char *port)
{
	const struct usbatxwdt_rule *rule = usbatxwdt_ports_find(ports, port);
	unsigned int i;

	if (!rule)
		return false;
	ports->count--;
	for (i = rule - ports->rules; i < ports->count; i++)
		ports->rules[i] = ports->rules[i + 1];
	return true;
}

static char *without_dev(char *port)
{
	return port + str_has_prefix(port, "/dev/");
}

static const char *edit_rule(struct usbatxwdt_ports *ports, char *entry)
{
	struct usbatxwdt_rule rule = {};
	char *port;

	if (entry[0] == '-')
		return remove_rule(ports, without_dev(entry + 1)) ? NULL : "no such port to remove";

	port = without_dev(strsep(&entry, ":"));
	if (!entry)
		return "expected PORT:PROTOCOL";
	if (strscpy(rule.port, port, sizeof(rule.port)) < 0 ||
	    !(is_tty_name(port) || is_usb_path(port)))
		return "a port is a tty name such as ttyS1, or a USB path such as 1-2";
	rule.protocol = usbatxwdt_protocol_named(entry);
	if (!rule.protocol && strcmp(entry, "none"))
		return "unknown protocol";
	if (rule.protocol && rule.protocol->bus != USBATXWDT_BUS_TTY && !is_usb_path(port))
		return rule.protocol->bus == USBATXWDT_BUS_HID ?
		       "a HID device has no tty: name its USB path, such as 1-2" :
		       "that device has no tty: name its USB path, such as 1-2";

	remove_rule(ports, port);
	if (ports->count == USBATXWDT_MAX_RULES)
		return "more than " __stringify(USBATXWDT_MAX_RULES) " ports";
	ports->rules[ports->count++] = rule;
	return NULL;
}

const char *usbatxwdt_ports_edit(struct usbatxwdt_ports *ports, const char *text)
{
	const char *problem = NULL;

	while (*text && !problem) {
		char entry[2 * USBATXWDT_PORT_SIZE] = "";
		size_t length = strcspn(text, ",");
		char *trimmed;

		if (length >= sizeof(entry))
			return "an entry is too long";
		memcpy(entry, text, length);
		text += length + !!text[length];
		trimmed = strim(entry);
		if (*trimmed)
			problem = edit_rule(ports, trimmed);
	}
	return problem;
}

int usbatxwdt_ports_print(const struct usbatxwdt_ports *ports, char *text, size_t size)
{
	unsigned int i;
	int length = 0;

	for (i = 0; ports && i < ports->count; i++) {
		const struct usbatxwdt_rule *rule = &ports->rules[i];

		length += scnprintf(text + length, size - length, "%s%s:%s", i ? "," : "",
				    rule->port, rule->protocol ? rule->protocol->name : "none");
	}
	return length + scnprintf(text + length, size - length, "\n");
}
