// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "ports.h"

/* Returns the rules after the edit, or why it was refused. */
static const char *edited(struct kunit *test, const char *text)
{
	char *printed = kunit_kzalloc(test, PAGE_SIZE, GFP_KERNEL);
	const char *problem = usbatxwdt_ports_edit(test->priv, text);

	usbatxwdt_ports_print(test->priv, printed, PAGE_SIZE);
	return problem ?: strim(printed);
}

static void names_and_paths_are_taken(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, edited(test, "ttyS1:native,3-1.4.2:usb-wdt,1-2:none"),
			   "ttyS1:native,3-1.4.2:usb-wdt,1-2:none");
}

static void what_people_type_is_tidied(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, edited(test, " /dev/ttyUSB0:native , ,1-2:none\r\n"),
			   "ttyUSB0:native,1-2:none");
}

static void rules_are_replaced_and_removed(struct kunit *test)
{
	edited(test, "ttyS1:native,1-2:none");
	KUNIT_EXPECT_STREQ(test, edited(test, "ttyS1:usb-wdt"), "1-2:none,ttyS1:usb-wdt");
	KUNIT_EXPECT_STREQ(test, edited(test, "-1-2"), "ttyS1:usb-wdt");
	KUNIT_EXPECT_STREQ(test, edited(test, "-1-2"), "no such port to remove");
}

static void each_mistake_is_named(struct kunit *test)
{
	static const char *const bad_ports[] = {
		":native", "sda:native", "tty:native", "ttyS1x:native", "1:native", "1-:native",
		"1-2.:native", "0-1:native", "1-2-3:native", "../ttyS1:native",
		"ttyS1111111111111111111111111111111111:native",
	};

	for (int i = 0; i < ARRAY_SIZE(bad_ports); i++)
		KUNIT_EXPECT_TRUE_MSG(test, str_has_prefix(edited(test, bad_ports[i]), "a port is"),
				      "%s", bad_ports[i]);
	KUNIT_EXPECT_STREQ(test, edited(test, "ttyS1"), "expected PORT:PROTOCOL");
	KUNIT_EXPECT_STREQ(test, edited(test, "ttyS1:"), "unknown protocol");
	KUNIT_EXPECT_STREQ(test, edited(test, "ttyS1:native:1"), "unknown protocol");
}

static void sizes_are_limited(struct kunit *test)
{
	char text[100] = "";

	memset(text, 'x', sizeof(text) - 1);
	KUNIT_EXPECT_STREQ(test, edited(test, text), "an entry is too long");
	for (int i = 1; i <= USBATXWDT_MAX_RULES; i++) {
		snprintf(text, sizeof(text), "1-%d:none", i);
		KUNIT_EXPECT_NULL(test, usbatxwdt_ports_edit(test->priv, text));
	}
	KUNIT_EXPECT_STREQ(test, edited(test, "2-1:none"), "more than 32 ports");
}

static void a_device_is_known_by_its_id_and_both_whole_strings(struct kunit *test)
{
	KUNIT_EXPECT_PTR_EQ(test, usbatxwdt_protocol_of(0x16c0, 0x05e1, "1wt.eu", "USB-WDT"),
			    &usbatxwdt_usb_wdt_protocol);
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x16c0, 0x05e1, "1wt.eu", "USB-WDT2"));
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x16c0, 0x05e1, "1wt", "USB-WDT"));
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x16c0, 0x05e1, NULL, "USB-WDT"));
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0x16c0, 0x05dc, "1wt.eu", "USB-WDT"));
	KUNIT_EXPECT_NULL(test, usbatxwdt_protocol_of(0, 0, NULL, NULL));
}

static int no_rules(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct usbatxwdt_ports), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static struct kunit_case cases[] = {
	KUNIT_CASE(names_and_paths_are_taken),
	KUNIT_CASE(what_people_type_is_tidied),
	KUNIT_CASE(rules_are_replaced_and_removed),
	KUNIT_CASE(each_mistake_is_named),
	KUNIT_CASE(sizes_are_limited),
	KUNIT_CASE(a_device_is_known_by_its_id_and_both_whole_strings),
	{}
};

static struct kunit_suite suite = { .name = "ports", .init = no_rules, .test_cases = cases };
kunit_test_suite(suite);
