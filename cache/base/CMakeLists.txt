pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
hyperpage_layer(base
  SOURCES hash.cpp log.cpp text.cpp
  USES Boost::headers fmt::fmt PkgConfig::XXHASH Threads::Threads)
