# hyperpage_layer(NAME SOURCES file... [USES target...]) declares the static library hyperpage_NAME.
function(hyperpage_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "SOURCES;USES")
  add_library(hyperpage_${name} STATIC ${layer_SOURCES})
  target_include_directories(hyperpage_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(hyperpage_${name} PUBLIC ${layer_USES})
endfunction()
