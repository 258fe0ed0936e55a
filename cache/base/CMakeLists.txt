pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
hyperpage_layer(base
  SOURCES hash.cpp log.cpp text.cpp
  USES Boost::headers fmt::fmt PkgConfig::XXHASH Threads::Threads)

# For programs. Sanitizers bring allocators of their own.
hyperpage_layer(allocator SOURCES allocator.cpp)
if(NOT HYPERPAGE_SANITIZE)
  pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_compile_definitions(hyperpage_allocator PRIVATE HYPERPAGE_JEMALLOC)
  target_link_libraries(hyperpage_allocator PUBLIC PkgConfig::JEMALLOC)
endif()
