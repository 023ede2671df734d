// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void only_the_first_byte_of_a_report_counts(struct kunit *test)
{
	ROUND(test, ARM, 18, "\x12", "\x13\x12\x12", WRONG);
	for (int count = 3; count < USBATXWDT_REPORT_SIZE; count++)
		KUNIT_EXPECT_EQ(test, heard(test, "\x12"), USBATXWDT_NOTHING);
	KUNIT_EXPECT_EQ(test, heard(test, "\x12"), USBATXWDT_DONE);
}

static void asking_sets_no_timer(struct kunit *test)
{
	ROUND(test, ASK, 0, "\x80", "\x82", DONE);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_hid_stick_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(only_the_first_byte_of_a_report_counts),
	KUNIT_CASE(asking_sets_no_timer),
	{}
};

static struct kunit_suite suite = { .name = "hid_stick", .init = start, .test_cases = cases };
kunit_test_suite(suite);
