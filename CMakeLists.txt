cmake_minimum_required(VERSION 3.25)
project(hyperpage VERSION 0.1.0 DESCRIPTION "A page cache that keeps what saves the most render time" LANGUAGES CXX)

option(HYPERPAGE_TESTS "Build the tests and benchmarks" OFF)
set(HYPERPAGE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

include(cmake/toolchain.cmake)
include(cmake/layer.cmake)

# Each layer depends only on those above it.
add_subdirectory(config)
add_subdirectory(cache)
add_subdirectory(proxy)

include(cmake/packaging.cmake)

if(HYPERPAGE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(loadtest)
endif()
