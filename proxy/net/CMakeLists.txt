find_package(OpenSSL 3 REQUIRED)
hyperpage_layer(net
  SOURCES endpoint.cpp event_loop.cpp input_buffer.cpp socket.cpp stream.cpp thread_pool.cpp tls_context.cpp tls_stream.cpp wakeup.cpp
  USES hyperpage_base hyperpage_config OpenSSL::SSL)
