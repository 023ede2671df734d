/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef USBATXWDT_STEPS_H
#define USBATXWDT_STEPS_H

#include "protocols/protocol.h"

/* Set aside for a command's way to the device. */
#define USBATXWDT_LATENCY_MS 50

/* What to do now, to have the device fire on time. */
struct usbatxwdt_plan {
	u32 step;
	u32 refresh_ms;		/* when to plan again, or 0 if the step runs out at the deadline */
	bool overdue;		/* even the shortest step, which this is, may expire too late */
};

u32 usbatxwdt_fastest_ms(const struct usbatxwdt_steps *steps, u32 step);
u32 usbatxwdt_slowest_ms(const struct usbatxwdt_steps *steps, u32 step);
u32 usbatxwdt_step_covering(const struct usbatxwdt_steps *steps, s32 ms);
u32 usbatxwdt_step_at_least(const struct usbatxwdt_steps *steps, u32 nominal_ms);
u32 usbatxwdt_step_to_store(const struct usbatxwdt_steps *steps, u32 stored, u32 timeout_ms);
struct usbatxwdt_steps usbatxwdt_steps_for(const struct usbatxwdt_hw *hw, u32 timeout_ms);
u32 usbatxwdt_min_timeout_s(const struct usbatxwdt_hw *hw);
u32 usbatxwdt_overrun_ms(const struct usbatxwdt_hw *hw, u32 timeout_ms);
u32 usbatxwdt_slack_ms(const struct usbatxwdt_steps *steps, u32 timeout_ms);
struct usbatxwdt_plan usbatxwdt_make_plan(const struct usbatxwdt_steps *steps,
					  u32 timeout_ms, s32 left_ms);
struct usbatxwdt_plan usbatxwdt_idle_plan(const struct usbatxwdt_hw *hw, u32 step);

#endif
