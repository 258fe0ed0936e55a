#pragma once

#include "proxy/wire/client.h"

namespace hyperpage {

// Serves a connection's requests one after another, until it ends.
Task<> serve_http1(std::unique_ptr<Stream> stream, const Peer& peer, Service& service);

// Closes without a reset, which could destroy a reply that the client has yet to read.
Task<> close_gently(Stream& stream);

}  // namespace hyperpage
