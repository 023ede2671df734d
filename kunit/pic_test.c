// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void an_original_gets_one_write_and_then_probes(struct kunit *test)
{
	ROUND(test, ARM, 64, "WD24FF55\r", "WD8100\r", MORE);
	ROUND(test, ARM, 64, "WD24409C\r", "WD2404\r", DONE);
	ROUND(test, ARM, 64, "WD24FF55\r", "xWWDff00\r", DONE);
}

static void no_request_goes_unchecked(struct kunit *test)
{
	ROUND(test, ARM, 0xdc, "WD24FF55\r", "WD8100\r", MORE);
	ROUND(test, ARM, 0xdc, "WD24DDFF\r", "WD2404\r", DONE);
}

static void an_original_is_stopped_by_dtr_and_still_fed(struct kunit *test)
{
	ROUND(test, STOP, 7, "\r", "", NOTHING);
	KUNIT_EXPECT_EQ(test, session_of(test)->lines, USBATXWDT_DROP_LINES);
	ROUND(test, ARM, 64, "", "", NOTHING);
	KUNIT_EXPECT_EQ(test, session_of(test)->lines, USBATXWDT_RAISE_LINES);
}

static void our_codes_follow_only_a_signed_reply(struct kunit *test)
{
	ROUND(test, ASK, 0, "WD24FF55\r", "WDD000\r", DONE);
	KUNIT_EXPECT_EQ(test, session_of(test)->hw.stop, USBATXWDT_MAY_STOP);
	ROUND(test, ASK, 0, "WD24FF55\r", "WDD0BB\r", MORE);
	ROUND(test, ARM, 64, "WD304090\r", "WD3001\r", DONE);
	ROUND(test, STOP, 0, "WD3100CF\r", "WD3001\r", WRONG);
	ROUND(test, STOP, 0, "WD3100CF\r", "WD3100\r", DONE);
}

static void an_alarm_is_a_key_and_no_reply(struct kunit *test)
{
	ROUND(test, ASK, 0, "WD24FF55\r", "WDD4BF\r", NOTHING);
	KUNIT_EXPECT_TRUE(test, session_of(test)->hw.key_pressed);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_pic_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(an_original_gets_one_write_and_then_probes),
	KUNIT_CASE(no_request_goes_unchecked),
	KUNIT_CASE(an_original_is_stopped_by_dtr_and_still_fed),
	KUNIT_CASE(our_codes_follow_only_a_signed_reply),
	KUNIT_CASE(an_alarm_is_a_key_and_no_reply),
	{}
};

static struct kunit_suite suite = { .name = "pic", .init = start, .test_cases = cases };
kunit_test_suite(suite);
