# Chart.js comes from Debian's libjs-chart.js. Its licence is embedded too, and so goes wherever the binary does.
set(HYPERPAGE_CHART_JS /usr/share/javascript/chart.js/chart.min.js CACHE FILEPATH "Chart.js 3, as one script")
set(HYPERPAGE_CHART_JS_LICENCE /usr/share/doc/libjs-chart.js/copyright CACHE FILEPATH "Chart.js's licence")
foreach(setting HYPERPAGE_CHART_JS HYPERPAGE_CHART_JS_LICENCE)
  if(NOT EXISTS "${${setting}}")
    message(FATAL_ERROR "There is no ${${setting}}: install libjs-chart.js, or name the file with -D${setting}=FILE")
  endif()
endforeach()
configure_file(${HYPERPAGE_CHART_JS} chart.min.js COPYONLY)
configure_file(${HYPERPAGE_CHART_JS_LICENCE} chart-licence.txt COPYONLY)

file(GLOB files CONFIGURE_DEPENDS page/*.css page/*.html page/*.js page/*.svg)
list(APPEND files ${CMAKE_CURRENT_BINARY_DIR}/chart.min.js ${CMAKE_CURRENT_BINARY_DIR}/chart-licence.txt)
add_custom_command(OUTPUT embedded_files.inc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=embedded_files.inc -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${files}
  VERBATIM)

hyperpage_layer(dashboard SOURCES files.cpp embedded_files.inc)
target_include_directories(hyperpage_dashboard PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
