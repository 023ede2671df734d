// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The table of protocols, which the build makes from the other files in this folder. */
#include <linux/string.h>

#include "protocol.h"

#define ADDRESS(name) (&usbatxwdt_##name##_protocol),

const struct usbatxwdt_protocol *const usbatxwdt_protocols[] = {
	USBATXWDT_PROTOCOLS(ADDRESS)
	NULL
};

const struct usbatxwdt_protocol *usbatxwdt_protocol_named(const char *name)
{
	const struct usbatxwdt_protocol *const *protocol = usbatxwdt_protocols;

	while (*protocol && strcmp((*protocol)->name, name))
		protocol++;
	return *protocol;
}

const struct usbatxwdt_usb_id *usbatxwdt_match_usb_id(const struct usbatxwdt_protocol *protocol,
						      u16 vendor, u16 product)
{
	const struct usbatxwdt_usb_id *id;

	for (id = protocol->usb_ids; id && id->vendor; id++)
		if (id->vendor == vendor && id->product == product)
			return id;
	return NULL;
}

static bool name_matches(const char *pattern, const char *name)
{
	if (!pattern || !name)
		return false;
	while (*pattern && *pattern != '*' && *pattern == *name) {
		pattern++;
		name++;
	}
	return *pattern == '*' || *pattern == *name;
}

const struct usbatxwdt_protocol *usbatxwdt_protocol_of(u16 vendor, u16 product,
						       const char *manufacturer_name,
						       const char *product_name)
{
	const struct usbatxwdt_protocol *const *protocol;

	for (protocol = usbatxwdt_protocols; *protocol; protocol++) {
		const struct usbatxwdt_usb_id *id = usbatxwdt_match_usb_id(*protocol, vendor, product);

		if (id && name_matches(id->manufacturer_name, manufacturer_name) &&
		    name_matches(id->product_name, product_name))
			break;
	}
	return *protocol;
}
