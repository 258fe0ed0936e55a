pkg_check_modules(hiredis REQUIRED IMPORTED_TARGET hiredis)
hyperpage_layer(fleet
  SOURCES fleet.cpp follower.cpp outbox.cpp outbox_file.cpp purge_stream.cpp redis.cpp
  USES hyperpage_cache hyperpage_net)
target_link_libraries(hyperpage_fleet PRIVATE PkgConfig::hiredis)
