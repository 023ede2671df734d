# SPDX-License-Identifier: MIT
# Bugs that the model check must find in the firmware.
set(guard firmware/core/guard.cpp)
plant_bug(graces_without_end ${guard} "trusted_off() || has_given_up()" "trusted_off()" SAYS "the resets go on")
plant_bug(a_grace_for_a_remote_stick ${guard} "if (remote() || state_.sense" "if (state_.sense" SAYS ${fed})
plant_bug(no_reset_without_sense ${guard} "    if (jumper() ||\n" "    if (jumper() || !host_on() ||\n" SAYS "not reset in time")
plant_bug(a_record_for_each_suppressed_bite ${guard} "if (state_.record.action != USBATXWDT_ACTION_NONE ||"
  "if (true ||" RARE SAYS "(the EEPROM|the first bite)")
plant_bug(text_taken_for_commands firmware/core/ascii.cpp "if (ours && request.code == 0" "if (byte >= 0x80" SAYS ${fed})
