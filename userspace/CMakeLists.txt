# SPDX-License-Identifier: MIT
# The library and the tool. This also works as a project of its own, for packages.
cmake_minimum_required(VERSION 3.20)
file(STRINGS ../dkms.conf version REGEX ^PACKAGE_VERSION=)
string(REGEX MATCH [0-9.]+ version ${version})
project(usbatxwdt-tools VERSION ${version} LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)
include(GNUInstallDirs)

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)

include(engine/engine.cmake)
add_library(real_time_engine INTERFACE)
target_sources(real_time_engine INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/engine/system_clock.c)
target_link_libraries(real_time_engine INTERFACE engine)

file(GLOB LIBRARY_SOURCES CONFIGURE_DEPENDS lib/*.cpp)
add_library(usbatxwdt SHARED ${LIBRARY_SOURCES})
target_include_directories(usbatxwdt PUBLIC include ../firmware/include)
target_compile_options(usbatxwdt PRIVATE ${STRICT})
target_link_options(usbatxwdt PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.map)
# The engine's names begin as the exported ones do.
target_link_options(usbatxwdt PRIVATE -Wl,--exclude-libs,ALL)
target_link_libraries(usbatxwdt PRIVATE real_time_engine PkgConfig::systemd)
set_target_properties(usbatxwdt PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

file(GLOB TOOL_SOURCES CONFIGURE_DEPENDS ctl/*.cpp)
add_executable(usbatxwdtctl ${TOOL_SOURCES})
target_include_directories(usbatxwdtctl PRIVATE lib)
target_compile_definitions(usbatxwdtctl PRIVATE VERSION="${PROJECT_VERSION}")
target_compile_options(usbatxwdtctl PRIVATE ${STRICT})
target_link_libraries(usbatxwdtctl usbatxwdt CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json
  real_time_engine PkgConfig::systemd)

set(units usbatxwdt-cold-restart.service usbatxwdt-disk@.service usbatxwdt-end-grace@.service
  usbatxwdt-feed@.service)
foreach(unit ${units})
  configure_file(system/${unit}.in ${unit} @ONLY)
endforeach()
list(TRANSFORM units PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
configure_file(lib/usbatxwdt.pc.in usbatxwdt.pc @ONLY)

set(SYSTEM_LIB lib CACHE STRING "Where udev and systemd look")
set(share ${CMAKE_INSTALL_DATADIR})
install(TARGETS usbatxwdt usbatxwdtctl RUNTIME DESTINATION ${CMAKE_INSTALL_SBINDIR})
install(FILES include/usbatxwdt.h include/usbatxwdt.hpp TYPE INCLUDE)
install(FILES ../firmware/include/usbatxwdt/wire.h ../firmware/include/usbatxwdt/extension.h
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/usbatxwdt)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/usbatxwdt.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES usbatxwdtctl.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES libusbatxwdt.3 DESTINATION ${CMAKE_INSTALL_MANDIR}/man3)
install(FILES system/usbatxwdtctl.bash DESTINATION ${share}/bash-completion/completions RENAME usbatxwdtctl)
install(FILES system/70-usbatxwdt.rules system/95-usbatxwdt-brltty.rules DESTINATION ${SYSTEM_LIB}/udev/rules.d)
install(FILES ${units} system/usbatxwdt-cold-restart.timer DESTINATION ${SYSTEM_LIB}/systemd/system)
install(PROGRAMS system/early-guard system/feed-while-disk-reads DESTINATION ${share}/usbatxwdt)
install(PROGRAMS system/initramfs-hook DESTINATION ${share}/initramfs-tools/hooks RENAME usbatxwdt)
install(PROGRAMS system/initramfs-script DESTINATION ${share}/initramfs-tools/scripts/init-top
  RENAME usbatxwdt)
install(PROGRAMS system/module-setup.sh system/early-guard DESTINATION lib/dracut/modules.d/60usbatxwdt)

if(TESTS)
  add_subdirectory(tests)
endif()
