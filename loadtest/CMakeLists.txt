add_library(stalled_disk MODULE bench/stalled_disk.cpp)
target_link_libraries(stalled_disk PRIVATE ${CMAKE_DL_LIBS})

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/micro)
  add_subdirectory(micro)
endif()
