// SPDX-License-Identifier: GPL-2.0-only
#include "session.h"

static void no_timeout_ever_takes_a_step_below_the_floor(struct kunit *test)
{
	const struct usbatxwdt_steps *steps = &session_of(test)->hw.steps;

	KUNIT_EXPECT_EQ(test, usbatxwdt_min_timeout_s(&session_of(test)->hw), 180);
	for (s32 left_ms = -2000; left_ms <= 2000000; left_ms += 997) {
		u32 step = usbatxwdt_make_plan(steps, 2000000, left_ms).step;

		KUNIT_ASSERT_TRUE_MSG(test, step >= 18 && step <= 127, "%d ms left", left_ms);
	}
}

static void the_overrun_ends_where_the_promise_covers_the_clock(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, usbatxwdt_overrun_ms(&session_of(test)->hw, 180000), 2500);
	KUNIT_EXPECT_EQ(test, usbatxwdt_overrun_ms(&session_of(test)->hw, 264000), 0);
}

static void a_stored_step_stays_while_it_will_do(struct kunit *test)
{
	struct usbatxwdt_steps steps = usbatxwdt_opendev_protocol.steps;

	steps.first = 3;
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_to_store(&steps, 5, 3600000), 5);
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_to_store(&steps, 5, 299000), 4);
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_to_store(&steps, 2, 3600000), 15);
}

static int start(struct kunit *test)
{
	return converse(test, &usbatxwdt_stick_protocol);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(no_timeout_ever_takes_a_step_below_the_floor),
	KUNIT_CASE(the_overrun_ends_where_the_promise_covers_the_clock),
	KUNIT_CASE(a_stored_step_stays_while_it_will_do),
	{}
};

static struct kunit_suite suite = { .name = "floor", .init = start, .test_cases = cases };
kunit_test_suite(suite);
