# hyperpage_layer(NAME [HOT] SOURCES file... [USES target...]) declares the static library hyperpage_NAME.
# HOT is for code that every request runs: it gets about 6% faster, and takes twice as long to compile.
function(hyperpage_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "HOT" "" "SOURCES;USES")
  add_library(hyperpage_${name} STATIC ${layer_SOURCES})
  target_include_directories(hyperpage_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(hyperpage_${name} PUBLIC ${layer_USES})
  if(layer_HOT AND NOT HYPERPAGE_SANITIZE)
    target_compile_options(hyperpage_${name} PRIVATE
      $<$<CONFIG:Release>:-O3 $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=150>>)
  endif()
endfunction()
