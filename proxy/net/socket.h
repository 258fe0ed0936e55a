#pragma once

#include <memory>

#include "cache/base/file_descriptor.h"
#include "proxy/net/endpoint.h"
#include "proxy/net/stream.h"

namespace hyperpage {

// Hands a connected, non-blocking socket to the current loop.
std::unique_ptr<Stream> adopt_socket(FileDescriptor socket);

// Throws IoError.
Task<std::unique_ptr<Stream>> connect_to(Endpoint endpoint, Deadline deadline);

// Binds at once, so that a port in use is found at start-up. Throws std::runtime_error naming the cause.
FileDescriptor listen_on(const Endpoint& endpoint);
Endpoint local_endpoint(const FileDescriptor& socket);

// Accepts connections on the current loop.
class Acceptor {
 public:
  struct Accepted {
    FileDescriptor socket;  // empty once the loop is draining
    Endpoint peer;
  };

  explicit Acceptor(FileDescriptor listening);
  ~Acceptor();

  Task<Accepted> accept();

 private:
  class Core;
  std::unique_ptr<Core> core_;
};

}  // namespace hyperpage
