# SPDX-License-Identifier: MIT
# libFuzzer needs Clang, whatever builds the rest. The test is a short, seeded run.
function(add_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 fuzzer "" "" "SOURCES;FLAGS")
  set(objects)
  foreach(source ${name}.cpp ${fuzzer_SOURCES})
    cmake_path(ABSOLUTE_PATH source NORMALIZE)
    cmake_path(GET source STEM stem)
    set(object ${name}.${stem}.o)
    set(language -std=c++20)
    if(source MATCHES "[.]c$")
      set(language -std=gnu11)
    endif()
    add_custom_command(OUTPUT ${object} DEPENDS ${source} DEPFILE ${object}.d VERBATIM
      COMMAND clang ${language} -O1 -g -fsanitize=fuzzer ${SANITIZE} ${fuzzer_FLAGS} -MD -MF ${object}.d
        -I${PROJECT_SOURCE_DIR}/firmware/include -I${PROJECT_SOURCE_DIR}/sim -c ${source} -o ${object})
    list(APPEND objects ${object})
  endforeach()
  add_custom_command(OUTPUT ${name} DEPENDS ${objects}
    COMMAND clang++ -fsanitize=fuzzer ${SANITIZE} ${objects} -o ${name})
  add_custom_target(build_${name} ALL DEPENDS ${name})
  set(run ./${name} -max_len=600 -len_control=0 -verbosity=0)
  add_host_test(Fuzz.${name} ${run} -seed=2 -runs=10000 SECONDS 5)
  add_host_test(Fuzz.${name}.longer ${run} -seed=1 -runs=60000 FROM test-all SECONDS 30)

  # This tells clang-tidy how the fuzzer is compiled.
  add_library(${name}_flags OBJECT ${name}.cpp)
  target_compile_options(${name}_flags PRIVATE -O0 ${fuzzer_FLAGS})
  target_link_libraries(${name}_flags devices)
  set_target_properties(${name}_flags PROPERTIES EXCLUDE_FROM_ALL ON)
endfunction()

get_target_property(core_sources core SOURCES)
add_fuzzer(fuzz_firmware SOURCES ../devices/core_chip.cpp ${core_sources})
get_target_property(engine_sources engine SOURCES)
get_target_property(engine_flags engine INTERFACE_COMPILE_OPTIONS)
add_fuzzer(fuzz_driver SOURCES ${engine_sources} ../../driver/ports.c ../rig/kernel_clock.c
  FLAGS ${engine_flags})
