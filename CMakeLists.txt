# SPDX-License-Identifier: MIT
# Everything that runs on the build machine. The Makefile drives this.
cmake_minimum_required(VERSION 3.25)
project(usbatxwdt C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-O1 -Wall -Wextra -Werror)
set(STRICT -Wconversion -Wshadow)
set(SANITIZE -fsanitize=address,undefined -fno-sanitize-recover=all)

# The compiler and clang-tidy spend most of their time in the libraries' headers, so they read
# several files at once. Names must therefore be unique within a target.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)
add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)

find_package(fmt REQUIRED)
find_package(PkgConfig REQUIRED)
option(TESTS "Build the tests too" OFF)
if(TESTS)
  enable_testing()
  include(scripts/testing.cmake)
endif()

add_subdirectory(firmware)
add_subdirectory(sim)
add_subdirectory(qemu)

if(TESTS)
  add_subdirectory(userspace)
  add_subdirectory(scripts/tests)
endif()
