// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "protocols/protocol.h"

static const char *request(struct kunit *test, enum usbatxwdt_request_type type, u32 step)
{
	struct usbatxwdt_session *session = test->priv;
	u8 *bytes = kunit_kzalloc(test, USBATXWDT_MAX_REQUEST, GFP_KERNEL);

	session->request = (struct usbatxwdt_hw_request){ type, step };
	usbatxwdt_usb_wdt_protocol.encode(session, bytes);
	return bytes;
}

static enum usbatxwdt_answer reply(struct kunit *test, u8 level, u8 units)
{
	KUNIT_EXPECT_EQ(test, usbatxwdt_usb_wdt_protocol.decode(test->priv, level), USBATXWDT_NOTHING);
	return usbatxwdt_usb_wdt_protocol.decode(test->priv, units);
}

static bool counting(struct kunit *test)
{
	return ((struct usbatxwdt_session *)test->priv)->hw.counting;
}

static void a_step_is_read_back(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, request(test, USBATXWDT_ARM, 5), "5?");
	KUNIT_EXPECT_EQ(test, reply(test, '1', 31), USBATXWDT_DONE);
}

static void a_digit_that_lost_a_bit_shows(struct kunit *test)
{
	request(test, USBATXWDT_ARM, 5);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 1), USBATXWDT_WRONG);
	request(test, USBATXWDT_ARM, 4);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 0), USBATXWDT_WRONG);
}

static void a_stop_is_proved_from_a_long_timer(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, request(test, USBATXWDT_STOP, 0), "8?0?");
	KUNIT_EXPECT_EQ(test, reply(test, '1', 0), USBATXWDT_WRONG);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 255), USBATXWDT_NOTHING);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 0), USBATXWDT_DONE);
	KUNIT_EXPECT_FALSE(test, counting(test));
}

static void counting_takes_two_readings(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, request(test, USBATXWDT_ASK, 0), "?");
	KUNIT_EXPECT_EQ(test, reply(test, '1', 16), USBATXWDT_MORE);
	request(test, USBATXWDT_ASK, 0);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 15), USBATXWDT_DONE);
	KUNIT_EXPECT_TRUE(test, counting(test));
}

static void the_pulse_is_no_countdown(struct kunit *test)
{
	request(test, USBATXWDT_ASK, 0);
	KUNIT_EXPECT_EQ(test, reply(test, '0', 255), USBATXWDT_DONE);
	KUNIT_EXPECT_FALSE(test, counting(test));
}

static void a_time_that_looks_like_a_level_is_a_time(struct kunit *test)
{
	request(test, USBATXWDT_ASK, 0);
	reply(test, '1', '1');
	KUNIT_EXPECT_EQ(test, reply(test, '1', '0'), USBATXWDT_DONE);
	KUNIT_EXPECT_TRUE(test, counting(test));
}

static void half_a_reply_does_not_shift_the_next(struct kunit *test)
{
	request(test, USBATXWDT_ARM, 3);
	KUNIT_EXPECT_EQ(test, usbatxwdt_usb_wdt_protocol.decode(test->priv, 0x99), USBATXWDT_WRONG);
	usbatxwdt_usb_wdt_protocol.decode(test->priv, '1');
	request(test, USBATXWDT_ARM, 3);
	KUNIT_EXPECT_EQ(test, reply(test, '1', 7), USBATXWDT_DONE);
}

static int new_session(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct usbatxwdt_session), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_step_is_read_back),
	KUNIT_CASE(a_digit_that_lost_a_bit_shows),
	KUNIT_CASE(a_stop_is_proved_from_a_long_timer),
	KUNIT_CASE(counting_takes_two_readings),
	KUNIT_CASE(the_pulse_is_no_countdown),
	KUNIT_CASE(a_time_that_looks_like_a_level_is_a_time),
	KUNIT_CASE(half_a_reply_does_not_shift_the_next),
	{}
};

static struct kunit_suite suite = { .name = "usb_wdt", .init = new_session, .test_cases = cases };
kunit_test_suite(suite);
