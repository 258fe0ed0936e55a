pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
hyperpage_layer(base
  SOURCES hash.cpp log.cpp text.cpp
  USES Boost::headers fmt::fmt PkgConfig::XXHASH Threads::Threads)

# For programs. Sanitizers bring allocators of their own.
add_library(hyperpage_allocator INTERFACE)
if(NOT HYPERPAGE_SANITIZE)
  pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_sources(hyperpage_allocator INTERFACE allocator.cpp)
  target_link_libraries(hyperpage_allocator INTERFACE PkgConfig::JEMALLOC)
endif()
