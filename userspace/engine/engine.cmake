# SPDX-License-Identifier: MIT
# The driver's engine and protocols, unchanged, as a library for the tool and the rig.
include_guard(GLOBAL)
cmake_path(SET top NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../..)
set(shim ${CMAKE_BINARY_DIR}/kernel-shim)
foreach(header linux/bits linux/build_bug linux/ctype linux/kernel linux/ktime linux/minmax
    linux/moduleparam linux/string asm/byteorder)
  file(CONFIGURE OUTPUT ${shim}/${header}.h
    CONTENT "#include \"${CMAKE_CURRENT_LIST_DIR}/kernel_shim.h\"\n")
endforeach()
# The C library needs the real one too.
file(CONFIGURE OUTPUT ${shim}/linux/types.h
  CONTENT "#include_next <linux/types.h>\n#include <linux/kernel.h>\n")

file(GLOB sources CONFIGURE_DEPENDS ${top}driver/engine/*.c ${top}driver/protocols/*.c)
set(names ${sources})
list(FILTER names EXCLUDE REGEX "/driver/(engine/[a-z_]+|protocols/table)[.]c$")
list(TRANSFORM names REPLACE ".*/([a-z0-9_]+)[.]c$" "X(\\1)")
list(JOIN names " " names)
file(CONFIGURE OUTPUT ${shim}/protocol_list.h CONTENT "#define USBATXWDT_PROTOCOLS(X) ${names}\n")

add_library(engine STATIC ${sources})
set_target_properties(engine PROPERTIES UNITY_BUILD OFF POSITION_INDEPENDENT_CODE ON)
target_compile_options(engine
  PUBLIC -I${shim} -I${top}driver -I${top}firmware/include -include${shim}/protocol_list.h -D_DEFAULT_SOURCE
  PRIVATE -O2 -Wno-unused-parameter -Wno-unused-function -Wno-missing-field-initializers -Wno-sign-compare)
