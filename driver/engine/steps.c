// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Which step to send: the deadline rule, as a pure function of time. See docs/architecture.md. */
#include <linux/minmax.h>

#include "steps.h"

/* Long timeouts are allowed more than this, but have no use for it. */
#define MAX_SLACK_MS 600
/* Shows a dead link soon, and suits the units that count nearly three times too fast. */
#define LONGEST_IDLE_GAP_MS 60000

/* Rounds up. Split so that it needs no 64-bit division. */
static u32 permille_of(u32 ms, u32 permille)
{
	return ms / 1000 * permille + (ms % 1000 * permille + 999) / 1000;
}

u32 usbatxwdt_fastest_ms(const struct usbatxwdt_steps *steps, u32 step)
{
	u32 ms = steps->nominal_ms(step);

	return ms - permille_of(ms, steps->short_permille);
}

u32 usbatxwdt_slowest_ms(const struct usbatxwdt_steps *steps, u32 step)
{
	u32 ms = steps->nominal_ms(step);

	return ms + permille_of(ms, steps->long_permille) + steps->lag_ms;
}

static u32 nominal_of(const struct usbatxwdt_steps *steps, u32 step)
{
	return steps->nominal_ms(step);
}

static u32 spread_ms(const struct usbatxwdt_steps *steps, u32 step)
{
	return usbatxwdt_slowest_ms(steps, step) - usbatxwdt_fastest_ms(steps, step);
}

/* The longest step whose @measure is at most @limit_ms, or else the shortest. */
static u32 longest_within(const struct usbatxwdt_steps *steps,
			  u32 (*measure)(const struct usbatxwdt_steps *, u32), s32 limit_ms)
{
	u32 low = steps->first, high = steps->last;

	while (low < high) {
		u32 middle = high - (high - low) / 2;

		if ((s32)measure(steps, middle) <= limit_ms)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

/* The shortest step whose @measure is at least @ms, or else the longest. */
static u32 shortest_from(const struct usbatxwdt_steps *steps,
			 u32 (*measure)(const struct usbatxwdt_steps *, u32), s32 ms)
{
	u32 step = longest_within(steps, measure, ms - 1);

	return (s32)measure(steps, step) < ms && step < steps->last ? step + 1 : step;
}

/* The step that never expires within @ms. */
u32 usbatxwdt_step_covering(const struct usbatxwdt_steps *steps, s32 ms)
{
	return shortest_from(steps, usbatxwdt_fastest_ms, ms);
}

u32 usbatxwdt_step_at_least(const struct usbatxwdt_steps *steps, u32 nominal_ms)
{
	return shortest_from(steps, nominal_of, nominal_ms);
}

/* How long after the deadline promise 2 lets the reset come. */
static u32 promised_ms(u32 timeout_ms)
{
	return timeout_ms / 100 * 3 + 250;
}

/* For a device that counts every time with one step: @stored for as long as that will do. */
u32 usbatxwdt_step_to_store(const struct usbatxwdt_steps *steps, u32 stored, u32 timeout_ms)
{
	/* A slow line needs room between a ping and the refresh that ends its countdown. */
	u32 fits = longest_within(steps, nominal_of, timeout_ms - 2 * steps->lag_ms);
	u32 sharp = longest_within(steps, spread_ms, promised_ms(timeout_ms) - USBATXWDT_LATENCY_MS);
	u32 longest = min(fits, sharp);

	return stored >= steps->first && stored <= longest ? stored : longest;
}

/* The steps to count a timeout down with. A stored one is never changed to step down. */
struct usbatxwdt_steps usbatxwdt_steps_for(const struct usbatxwdt_hw *hw, u32 timeout_ms)
{
	struct usbatxwdt_steps steps = hw->steps;

	if (hw->stores_step) {
		steps.first = usbatxwdt_step_to_store(&steps, hw->stored_step, timeout_ms);
		steps.last = steps.first;
	}
	return steps;
}

/* The original's shortest step of 1.024 s passes for a second. */
u32 usbatxwdt_min_timeout_s(const struct usbatxwdt_hw *hw)
{
	return hw->steps.nominal_ms(hw->steps.first) / 1000 ?: 1;
}

/* How far beyond promise 2 the reset may come, since even the shortest step is too vague or long. */
u32 usbatxwdt_overrun_ms(const struct usbatxwdt_hw *hw, u32 timeout_ms)
{
	struct usbatxwdt_steps steps = usbatxwdt_steps_for(hw, timeout_ms);
	s32 late_ms = usbatxwdt_slowest_ms(&steps, steps.first) -
		      min(usbatxwdt_fastest_ms(&steps, steps.first), timeout_ms);

	return max_t(s32, late_ms + USBATXWDT_LATENCY_MS - promised_ms(timeout_ms), 0);
}

/* How long after the deadline a step may expire. Coarse steps leave the same room for retries. */
u32 usbatxwdt_slack_ms(const struct usbatxwdt_steps *steps, u32 timeout_ms)
{
	u32 least_ms = spread_ms(steps, steps->first);

	return min_t(u32, promised_ms(timeout_ms), MAX_SLACK_MS) +
	       (least_ms > steps->last_spread_ms ? least_ms : 0);
}

struct usbatxwdt_plan usbatxwdt_make_plan(const struct usbatxwdt_steps *steps,
					  u32 timeout_ms, s32 left_ms)
{
	s32 late_ms = usbatxwdt_slack_ms(steps, timeout_ms) - USBATXWDT_LATENCY_MS;
	u32 sharp = longest_within(steps, spread_ms, min_t(s32, late_ms, steps->last_spread_ms));
	u32 safe = longest_within(steps, usbatxwdt_slowest_ms, left_ms + late_ms);
	u32 covering = usbatxwdt_step_covering(steps, left_ms);
	struct usbatxwdt_plan plan = { .step = min(safe, covering) };
	s32 fastest_ms = usbatxwdt_fastest_ms(steps, plan.step);
	s32 ends_in_ms;
	u32 ending;

	plan.overdue = (s32)usbatxwdt_slowest_ms(steps, plan.step) > left_ms + late_ms;
	if (fastest_ms >= left_ms && plan.step <= sharp)
		return plan;

	/* Refresh half way, or when the step that ends the countdown is due. */
	ending = min(sharp, longest_within(steps, usbatxwdt_fastest_ms, left_ms - 1));
	ends_in_ms = left_ms - usbatxwdt_fastest_ms(steps, ending);
	plan.refresh_ms = (fastest_ms + 1) / 2;
	/* On a slow line, the refresh before must not be in that one's way. */
	if (ends_in_ms <= max_t(s32, plan.refresh_ms, 2 * steps->lag_ms))
		plan.refresh_ms = ends_in_ms;
	else
		plan.refresh_ms = min_t(u32, plan.refresh_ms, ends_in_ms - steps->lag_ms);
	return plan;
}

/* Keeps a device that nobody has asked to guard from firing, with @step unless it has its own. */
struct usbatxwdt_plan usbatxwdt_idle_plan(const struct usbatxwdt_hw *hw, u32 step)
{
	if (hw->stores_step)
		step = hw->stored_step ?: hw->steps.first;
	return (struct usbatxwdt_plan){
		step, min_t(u32, usbatxwdt_fastest_ms(&hw->steps, step) / 2, LONGEST_IDLE_GAP_MS)
	};
}
