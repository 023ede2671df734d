# SPDX-License-Identifier: MIT
# Bugs that the checks must find in the driver.
set(engine driver/engine)
plant_bug(a_fast_clock_ignored driver/protocols/usb_wdt.c "short_permille = 20" "short_permille = 0")
plant_bug(a_slow_clock_ignored driver/protocols/usb_wdt.c "long_permille = 70" "long_permille = 0")
plant_bug(a_refresh_too_late ${engine}/steps.c "(fastest_ms + 1) / 2" "fastest_ms")
plant_bug(no_arming_after_a_replug ${engine}/engine.c "usbatxwdt_may_be_counting(engine) ? request->type :"
  "false ? 0 :")
plant_bug(a_stop_that_is_not_sent ${engine}/deadline.c
  "!= USBATXWDT_DEADLINE_SUSPENDED)\n\t\tusbatxwdt_request_set(engine, USBATXWDT_STOP"
  "&& false)\n\t\tusbatxwdt_request_set(engine, USBATXWDT_STOP")
plant_bug(no_retry ${engine}/request.c "min(now + retry_ms, request->refresh_at)" "request->refresh_at")
plant_bug(an_early_backstop ${engine}/deadline.c "hw->action_ms + BACKSTOP_MS" "hw->action_ms + 1000")

# The faults of features in combination that the first release had, each alone.
plant_bug(a_grace_for_any_stick ${engine}/deadline.c "next_grace == USBATXWDT_EARNED &&"
  "next_grace <= USBATXWDT_WAIVED &&" SAYS "(${fed}|a second stick)")
plant_bug(a_pause_that_holds_no_grace ${engine}/deadline.c
  "changes && engine->deadline.state == USBATXWDT_DEADLINE_GRACE" "false" RARE SAYS ${fed})
plant_bug(starving_taken_for_silence ${engine}/link.c "has_unread &&" "false &&" SAYS "(${fed}|said not to be)")
plant_bug(sleep_refused_for_hours ${engine}/engine.c "now >= engine->request.counts_until"
  "now >= engine->request.counts_until + 70000000" SAYS "sleep was refused")
plant_bug(a_pause_that_guards ${engine}/verdict.c "now < engine->deadline.paused_until" "false"
  SAYS "is said to guard")
plant_bug(a_held_line_that_guards ${engine}/verdict.c "if (hw->held_off)" "if (false)" RARE SAYS "said to be guarded")
plant_bug(a_jumper_that_outlives_its_link ${engine}/verdict.c "if (!answers)" "if (!answers && !hw->jumper)"
  RARE SAYS "nor the backstop")
plant_bug(a_running_watchdog_made_remote ${engine}/verdict.c "return -ETXTBSY" "" SAYS "made remote")
plant_bug(plain_outputs_that_guard driver/protocols/opendev.c "channel_mode == '1' ||" "channel_mode != '0' ||"
  SAYS "said to be guarded")
