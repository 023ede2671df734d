# SPDX-License-Identifier: MIT
# Bugs that the checks must find in the driver.
plant_bug(a_fast_clock_ignored driver/protocols/usb_wdt.c "short_permille = 20" "short_permille = 0")
plant_bug(a_slow_clock_ignored driver/protocols/usb_wdt.c "long_permille = 70" "long_permille = 0")
plant_bug(a_refresh_too_late driver/deadline.c "(fastest_ms + 1) / 2" "fastest_ms")
plant_bug(no_arming_after_a_replug driver/keeper.c "may_be_counting(keeper) ? keeper->verb :" "false ? 0 :")
plant_bug(a_stop_that_is_not_sent driver/keeper.c "if (!keeper->parked)\n\t\tpursue(keeper, USBATXWDT_STOP"
  "if (false)\n\t\tpursue(keeper, USBATXWDT_STOP")
plant_bug(no_retry driver/keeper.c "min(now + retry_ms, keeper->refresh_at)" "keeper->refresh_at")
plant_bug(an_early_backstop driver/keeper.c "BACKSTOP_MS 2000" "BACKSTOP_MS 1000")

# The faults of features in combination that the first release had, each alone.
plant_bug(a_grace_for_any_stick driver/keeper.c "claim == USBATXWDT_EARNED &&" "claim <= USBATXWDT_WAIVED &&"
  SAYS "(${fed}|a second stick)")
plant_bug(a_pause_that_holds_no_grace driver/keeper.c "changes && keeper->feeder == USBATXWDT_AWAITED" "false"
  RARE SAYS ${fed})
plant_bug(starving_taken_for_silence driver/keeper.c "keeper->has_unread(keeper)" "false" SAYS "(${fed}|said not to be)")
plant_bug(sleep_refused_for_hours driver/keeper.c "return !keeper->attached && now >= keeper->counts_until;"
  "return !keeper->attached && now >= keeper->counts_until + 70000000;" SAYS "sleep was refused")
plant_bug(a_pause_that_guards driver/verdict.c "now < keeper->paused_until" "false" SAYS "is said to guard")
plant_bug(a_held_line_that_guards driver/verdict.c "if (facts->held_off)" "if (false)" RARE SAYS "said to be guarded")
plant_bug(a_jumper_that_outlives_its_link driver/verdict.c "if (!keeper->answering)"
  "if (!keeper->answering && !facts->jumper)" RARE SAYS "nor the backstop")
plant_bug(a_running_watchdog_made_remote driver/verdict.c "return USBATXWDT_WATCHDOG_RUNS" "" SAYS "made remote")
plant_bug(plain_outputs_that_guard driver/protocols/opendev.c "channel_mode == '1' ||" "channel_mode != '0' ||"
  SAYS "said to be guarded")
