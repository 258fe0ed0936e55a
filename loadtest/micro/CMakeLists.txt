# Benchmarks of the libraries. `./dev bench` runs each NAME_bench.
file(GLOB sources CONFIGURE_DEPENDS *_bench.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM program)
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE hyperpage_fill hyperpage_allocator)
endforeach()
