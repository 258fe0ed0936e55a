add_subdirectory(net)
add_subdirectory(wire)
add_subdirectory(origin)
add_subdirectory(flow)
