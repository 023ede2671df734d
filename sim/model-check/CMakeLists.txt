# SPDX-License-Identifier: MIT
# link_check has the exact times of one feeder on a bad link, and model_check the whole system.
add_library(link_checker OBJECT link_check.cpp)
target_compile_options(link_checker PRIVATE -O2 ${STRICT})
target_link_libraries(link_checker rig)
add_executable(link_check)
target_link_libraries(link_check link_checker)
add_host_test(Model.KeepsTimeOnABadLink ./link_check 0 30000 SECONDS 6)
add_host_test(Model.KeepsTimeOnABadLinkInAMillionStories ./link_check 0 1000000 FROM test-all SECONDS 100)

set(CORE ${PROJECT_SOURCE_DIR}/firmware/core)
file(GLOB core_sources CONFIGURE_DEPENDS ${CORE}/*.cpp)
add_core(extended_core -O2 -DUSBATXWDT_EXTENDED)
set_target_properties(extended_core PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
list(TRANSFORM core_sources REPLACE "(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE includes)
list(JOIN includes "" includes)
file(CONFIGURE OUTPUT all_of_the_core.h CONTENT "${includes}")

add_library(model_checker OBJECT coverage.cpp invariants.cpp machine.cpp model_check.cpp permits.cpp
  player.cpp story.cpp world.cpp cores/full_core.cpp cores/small_core.cpp)
set_source_files_properties(cores/full_core.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS USBATXWDT_EXTENDED)
set_source_files_properties(cores/small_core.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(model_checker PRIVATE cores ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(model_checker PRIVATE -O2 ${STRICT})
# The core that comes first is the one that is linked.
target_link_libraries(model_checker extended_core rig)
add_executable(model_check)
target_link_libraries(model_check model_checker)
add_host_test(Model.TheWholeSystemKeepsItsPromises ./model_check 0 8000 SECONDS 30)
add_host_test(Model.OurPicKeepsItsPromises ./model_check 0 40 our-pic FROM test-all SECONDS 100)

# A check must fail on sources in which `right` has become `wrong`. A RARE bug takes thousands of
# stories to find, which is left to make test-all.
function(plant_bug name file right wrong)
  cmake_parse_arguments(PARSE_ARGV 4 bug RARE SAYS "")
  set(file ${PROJECT_SOURCE_DIR}/${file})
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  string(FIND "${text}" "${right}" found)
  if(found LESS 0)
    message(FATAL_ERROR "${file} no longer says '${right}'")
  endif()
  string(REPLACE "${right}" "${wrong}" text "${text}")
  cmake_path(GET file EXTENSION extension)
  file(CONFIGURE OUTPUT ${name}${extension} CONTENT "@text@" @ONLY)
  add_executable(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}${extension})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(${name} PRIVATE -w -O1 -g0 -iquote ${CORE} -DUSBATXWDT_EXTENDED)
  if(bug_SAYS)
    target_link_libraries(${name} model_checker)
    set(from test)
  else()
    set(from check)
    target_link_libraries(${name} link_checker)
  endif()
  if(bug_RARE)
    set(from test-all)
  endif()
  add_host_test(Model.Catches.${name} ./${name} 0 50000 FROM ${from})
  set_tests_properties(Model.Catches.${name} PROPERTIES PASS_REGULAR_EXPRESSION "Seed [0-9]+: [^\n]*${bug_SAYS}")
endfunction()

plant_bug(a_fast_clock_ignored driver/protocols/usb_wdt.c "short_permille = 20" "short_permille = 0")
plant_bug(a_slow_clock_ignored driver/protocols/usb_wdt.c "long_permille = 70" "long_permille = 0")
plant_bug(a_refresh_too_late driver/deadline.c "(fastest_ms + 1) / 2" "fastest_ms")
plant_bug(no_arming_after_a_replug driver/keeper.c "may_be_counting(keeper) ? keeper->verb :" "false ? 0 :")
plant_bug(a_stop_that_is_not_sent driver/keeper.c "if (!keeper->parked)\n\t\tpursue(keeper, USBATXWDT_STOP"
  "if (false)\n\t\tpursue(keeper, USBATXWDT_STOP")
plant_bug(no_retry driver/keeper.c "min(now + retry_ms, keeper->refresh_at)" "keeper->refresh_at")
plant_bug(an_early_backstop driver/keeper.c "BACKSTOP_MS 2000" "BACKSTOP_MS 1000")

# The faults of features in combination that the first release had, each alone.
set(guard firmware/core/guard.cpp)
set(fed "was fed, or not guarded")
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
plant_bug(graces_without_end ${guard} "trusted_off() || has_given_up()" "trusted_off()" SAYS "the resets go on")
plant_bug(a_grace_for_a_remote_stick ${guard} "if (remote() || state_.sense" "if (state_.sense" SAYS ${fed})
plant_bug(no_reset_without_sense ${guard} "    if (jumper() ||\n" "    if (jumper() || !host_on() ||\n" SAYS "not reset in time")
plant_bug(a_record_for_each_suppressed_bite ${guard} "if (state_.record.action != USBATXWDT_ACTION_NONE ||"
  "if (true ||" RARE SAYS "(the EEPROM|the first bite)")
plant_bug(text_taken_for_commands firmware/core/ascii.cpp "if (ours && request.code == 0" "if (byte >= 0x80" SAYS ${fed})
