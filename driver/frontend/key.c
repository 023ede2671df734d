// SPDX-License-Identifier: GPL-2.0-only
/* The case button that passes through the stick, as a power key. */
#include <linux/input.h>

#include "internal.h"

int usbatxwdt_key_register(struct usbatxwdt_frontend *fe)
{
	struct input_dev *key;
	int err;

	if (!IS_REACHABLE(CONFIG_INPUT))
		return 0;
	key = input_allocate_device();
	if (!key)
		return -ENOMEM;
	key->name = "usbatxwdt power button";
	key->id.bustype = BUS_HOST;
	input_set_capability(key, EV_KEY, KEY_POWER);
	err = input_register_device(key);
	if (err)
		input_free_device(key);
	else
		WRITE_ONCE(fe->key, key);
	return err;
}

/* Once nothing can report a press any more. */
void usbatxwdt_key_unregister(struct usbatxwdt_frontend *fe)
{
	if (IS_REACHABLE(CONFIG_INPUT) && fe->key)
		input_unregister_device(fe->key);
}

void usbatxwdt_key_press(struct usbatxwdt_frontend *fe)
{
	struct input_dev *key = READ_ONCE(fe->key);

	if (!IS_REACHABLE(CONFIG_INPUT) || !key)
		return;
	input_report_key(key, KEY_POWER, 1);
	input_sync(key);
	input_report_key(key, KEY_POWER, 0);
	input_sync(key);
}
