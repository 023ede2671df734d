// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void a_feed_is_a_pulse_and_no_byte(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, sent(test, USBATXWDT_ARM, 1), "");
	KUNIT_EXPECT_EQ(test, session_of(test)->lines, USBATXWDT_PULSE_LINES);
	KUNIT_EXPECT_EQ(test, session_of(test)->assumed, USBATXWDT_DONE);
}

static void asking_makes_no_edge(struct kunit *test)
{
	sent(test, USBATXWDT_ASK, 0);
	KUNIT_EXPECT_EQ(test, session_of(test)->lines, USBATXWDT_KEEP_LINES);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_toggle_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_feed_is_a_pulse_and_no_byte),
	KUNIT_CASE(asking_makes_no_edge),
	{}
};

static struct kunit_suite suite = { .name = "toggle", .init = start, .test_cases = cases };
kunit_test_suite(suite);
