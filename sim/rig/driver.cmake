# SPDX-License-Identifier: MIT
# The driver's logic, unchanged, as a library.
set(DRIVER ${PROJECT_SOURCE_DIR}/driver)
set(shim ${CMAKE_CURRENT_BINARY_DIR}/shim)
foreach(header linux/bits linux/build_bug linux/ctype linux/kernel linux/ktime linux/minmax
    linux/moduleparam linux/string asm/byteorder)
  file(CONFIGURE OUTPUT ${shim}/${header}.h
    CONTENT "#include \"${CMAKE_CURRENT_LIST_DIR}/kernel_shim.h\"\n")
endforeach()
# The C library needs the real one too.
file(CONFIGURE OUTPUT ${shim}/linux/types.h
  CONTENT "#include_next <linux/types.h>\n#include <linux/kernel.h>\n")
file(GLOB protocols CONFIGURE_DEPENDS RELATIVE ${DRIVER} ${DRIVER}/protocols/*.c)
string(REGEX REPLACE "protocols/([a-z_]+)[.]c;?" "X(\\1) " names "${protocols}")
file(CONFIGURE OUTPUT ${shim}/protocol_list.h CONTENT "#define USBATXWDT_PROTOCOLS(X) ${names}\n")

set(DRIVER_FLAGS -I${shim} -I${DRIVER} -I${PROJECT_SOURCE_DIR}/firmware/include
  -include ${shim}/protocol_list.h -D_DEFAULT_SOURCE)
set(DRIVER_SOURCES deadline.c fit.c grace.c keeper.c ports.c protocol.c verdict.c ${protocols})
list(TRANSFORM DRIVER_SOURCES PREPEND ${DRIVER}/)
list(APPEND DRIVER_SOURCES ${CMAKE_CURRENT_LIST_DIR}/kernel_shim.c)

add_library(driver_logic STATIC ${DRIVER_SOURCES})
set_target_properties(driver_logic PROPERTIES UNITY_BUILD OFF)
target_compile_options(driver_logic PUBLIC ${DRIVER_FLAGS} PRIVATE -O2
  -Wno-unused-parameter -Wno-unused-function -Wno-missing-field-initializers -Wno-sign-compare)
