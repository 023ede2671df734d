// SPDX-License-Identifier: GPL-2.0-only
#include <kunit/test.h>

#include "engine/steps.h"

/* Promise 2, worked out here without the driver's arithmetic. */
static s64 latest_ms(u32 timeout_s)
{
	return timeout_s * 1030LL + 250;
}

struct clock_range {
	const struct usbatxwdt_steps *steps;
	int fast_permille;
	int slow_permille;
};

static const struct clock_range original = { &usbatxwdt_usb_wdt_protocol.steps, 980, 1070 };
static const struct clock_range native = { &usbatxwdt_native_protocol.steps, 1000, 1013 };

/* Follows the plan from a last ping, and returns what went wrong, or NULL. */
static const char *count_down(const struct clock_range *clocks, u32 timeout_s)
{
	s64 deadline = timeout_s * 1000LL;
	s64 now = 0;

	for (;;) {
		struct usbatxwdt_plan plan = usbatxwdt_make_plan(clocks->steps, deadline, deadline - now);
		s64 step_ms = clocks->steps->nominal_ms(plan.step);
		s64 soonest = now + step_ms * clocks->fast_permille / 1000;
		s64 latest = now + step_ms * clocks->slow_permille / 1000;

		/* This holds whenever the kernel dies. */
		if (latest + USBATXWDT_LATENCY_MS > latest_ms(timeout_s))
			return "late";
		if (!plan.refresh_ms)
			return soonest < deadline ? "early" : NULL;
		if (plan.refresh_ms > (soonest - now + 1) / 2)
			return "refreshed with less than half of the step left";
		now += plan.refresh_ms;

		/* Far from the deadline the longest step just repeats. */
		if (plan.step == clocks->steps->last && deadline - now > 2 * step_ms)
			now += (deadline - now - 2 * step_ms) / plan.refresh_ms * plan.refresh_ms;
	}
}

static void expect_met(struct kunit *test, const struct clock_range *clocks, u32 timeout_s)
{
	const char *fault = count_down(clocks, timeout_s);

	if (fault)
		KUNIT_ASSERT_NULL_MSG(test, fault, "timeout %u s: %s", timeout_s, fault);
	cond_resched();
}

static void the_original_meets_every_timeout(struct kunit *test)
{
	for (u32 timeout_s = 1; timeout_s <= USBATXWDT_MAX_TIMEOUT; timeout_s++)
		expect_met(test, &original, timeout_s);
}

static void our_stick_meets_short_and_long_timeouts(struct kunit *test)
{
	for (u32 timeout_s = 1; timeout_s < USBATXWDT_MAX_TIMEOUT; timeout_s += 1 + timeout_s / 200)
		expect_met(test, &native, timeout_s);
	expect_met(test, &native, USBATXWDT_MAX_TIMEOUT);
}

static void sixteen_seconds_begin_with_a_step_of_fifteen(struct kunit *test)
{
	struct usbatxwdt_plan plan = usbatxwdt_make_plan(original.steps, 16000, 16000);

	/* Step 4 may last 16.44 s, which the window allows; step 5 would last 31.7 s. */
	KUNIT_EXPECT_EQ(test, plan.step, 4);
	KUNIT_EXPECT_EQ(test, plan.refresh_ms, 7526);
	KUNIT_EXPECT_FALSE(test, plan.overdue);
}

static void a_passed_deadline_gets_the_shortest_step(struct kunit *test)
{
	struct usbatxwdt_plan plan = usbatxwdt_make_plan(original.steps, 5000, -300);

	KUNIT_EXPECT_EQ(test, plan.step, 1);
	KUNIT_EXPECT_EQ(test, plan.refresh_ms, 0);
	KUNIT_EXPECT_TRUE(test, plan.overdue);
}

static void a_grace_is_never_cut_short_below_the_longest_step(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_covering(original.steps, 1003), 1);
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_covering(original.steps, 1004), 2);
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_covering(original.steps, 600000), 8);
	KUNIT_EXPECT_EQ(test, usbatxwdt_step_covering(native.steps, 600000), 600000);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(the_original_meets_every_timeout),
	KUNIT_CASE_SLOW(our_stick_meets_short_and_long_timeouts),
	KUNIT_CASE(sixteen_seconds_begin_with_a_step_of_fifteen),
	KUNIT_CASE(a_passed_deadline_gets_the_shortest_step),
	KUNIT_CASE(a_grace_is_never_cut_short_below_the_longest_step),
	{}
};

static struct kunit_suite suite = { .name = "steps", .test_cases = cases };
kunit_test_suite(suite);
