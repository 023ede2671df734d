// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void a_ping_is_its_step_and_a_question(struct kunit *test)
{
	ROUND(test, ARM, 18, "\x12\x80", "\x81\x01\x02", DONE);
	ROUND(test, STOP, 127, "\x7f\x80", "\x82", DONE);
}

static void asking_sets_no_timer(struct kunit *test)
{
	ROUND(test, ASK, 0, "\x80", "\x80 other text", NOTHING);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_stick_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_ping_is_its_step_and_a_question),
	KUNIT_CASE(asking_sets_no_timer),
	{}
};

static struct kunit_suite suite = { .name = "stick", .init = start, .test_cases = cases };
kunit_test_suite(suite);
