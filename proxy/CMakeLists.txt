add_subdirectory(net)
add_subdirectory(wire)
add_subdirectory(origin)
add_subdirectory(flow)

add_compile_definitions(HYPERPAGE_VERSION="${PROJECT_VERSION}")
add_subdirectory(admin)
add_subdirectory(server)
add_subdirectory(cli)
