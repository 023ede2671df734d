// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void arming_changes_one_digit_and_then_only_pings(struct kunit *test)
{
	ROUND(test, ARM, 10, "~U", "~A\n", MORE);
	ROUND(test, ARM, 10, "~F", "~A\n~F52532120300\n", MORE);
	ROUND(test, ARM, 10, "~U", "~A\r\n", MORE);
	ROUND(test, ARM, 10, "~WA2532120300", "~FA2532120300\n", MORE);
	ROUND(test, ARM, 10, "~U", "~A\n", MORE);
	ROUND(test, ARM, 10, "~P0", "~P0\n", MORE);
	ROUND(test, ARM, 10, "~U", "~A\n", DONE);
	ROUND(test, ARM, 10, "~U", "~A\n", DONE);
}

static void a_lost_reply_does_not_cause_a_second_write(struct kunit *test)
{
	ROUND(test, ASK, 0, "~F", "~F52\n", DONE);
	ROUND(test, ARM, 3, "~U", "~A\n", MORE);
	ROUND(test, ARM, 3, "~W32", "", NOTHING);
	ROUND(test, ARM, 3, "~U", "~A\n", MORE);
	ROUND(test, ARM, 3, "~F", "~F32\n", MORE);
	KUNIT_EXPECT_EQ(test, session_of(test)->hw.stored_step, 3);
}

static void settings_of_no_known_form_are_never_written_back(struct kunit *test)
{
	ROUND(test, ASK, 0, "~F", "~F525\n~F5G\n~F525321203000\n~F\n~\n", NOTHING);
}

static void the_first_lite_ends_at_nine_minutes(struct kunit *test)
{
	ROUND(test, ASK, 0, "~F", "~F5\n", DONE);
	KUNIT_EXPECT_EQ(test, session_of(test)->hw.steps.last, 9);
}

static void only_a_pause_confirms_a_stop(struct kunit *test)
{
	ROUND(test, STOP, 0, "~P1", "~A\n~P0\n", NOTHING);
	ROUND(test, STOP, 0, "~P1", "~P1\n", DONE);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_opendev_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(arming_changes_one_digit_and_then_only_pings),
	KUNIT_CASE(a_lost_reply_does_not_cause_a_second_write),
	KUNIT_CASE(settings_of_no_known_form_are_never_written_back),
	KUNIT_CASE(the_first_lite_ends_at_nine_minutes),
	KUNIT_CASE(only_a_pause_confirms_a_stop),
	{}
};

static struct kunit_suite suite = { .name = "opendev", .init = start, .test_cases = cases };
kunit_test_suite(suite);
