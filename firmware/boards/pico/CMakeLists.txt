# SPDX-License-Identifier: MIT
# The SDK builds with CMake only. board.mk drives this.
cmake_minimum_required(VERSION 3.25)
set(PICO_BOARD pico)
set(PICO_NO_PICOTOOL 1)
set(CMAKE_BUILD_TYPE Release)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Nothing here needs more of the C++ library than its headers. Its binaries take 1.5 GB.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(pico C CXX ASM)
set(CMAKE_CXX_STANDARD 14)
set(CMAKE_CXX_IMPLICIT_LINK_LIBRARIES "")
pico_sdk_init()

cmake_path(SET firmware NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
file(GLOB sources CONFIGURE_DEPENDS *.cpp ${firmware}core/*.cpp ${firmware}flash/*.cpp
  ${firmware}last_words/*.cpp ${firmware}update/*.cpp)
set_source_files_properties(${sources} PROPERTIES
  COMPILE_OPTIONS "-Os;-Wall;-Wextra;-Wshadow;-Werror;-fno-threadsafe-statics")

separate_arguments(USB_ID_FLAGS)
add_executable(pico ${sources})
set_target_properties(pico PROPERTIES LINKER_LANGUAGE C)
target_include_directories(pico PRIVATE . ${firmware}include ${firmware}update)
target_compile_definitions(pico PRIVATE ${USB_ID_FLAGS} BOARD_ID=USBATXWDT_BOARD_PICO USBATXWDT_CRYSTAL
  USBATXWDT_EXTENDED PICO_NO_BI_PROGRAM_BUILD_DATE=1 PICO_CXX_DISABLE_ALLOCATION_OVERRIDES=1
  # Erratum E5: the first Picos may not enumerate behind a hub. This takes GP15.
  PICO_RP2040_USB_DEVICE_ENUMERATION_FIX=1
  # Boards of other makers have crystals that are slower to start.
  PICO_XOSC_STARTUP_DELAY_MULTIPLIER=16)
target_link_libraries(pico hardware_adc hardware_flash hardware_watchdog pico_runtime pico_unique_id
  tinyusb_device)
target_link_options(pico PRIVATE -Wl,--defsym=image_label=__flash_binary_end
  -Wl,--wrap=dcd_edpt_xfer,--wrap=dcd_edpt_clear_stall,--wrap=usbd_control_reset)
# So that interrupts go on while the flash is busy.
pico_set_binary_type(pico copy_to_ram)
pico_set_float_implementation(pico none)
pico_set_double_implementation(pico none)
pico_set_printf_implementation(pico none)
