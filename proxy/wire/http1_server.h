#pragma once

#include "proxy/wire/client.h"

namespace hyperpage {

// Serves a connection's requests one after another, until it ends.
Task<> serve_http1(std::unique_ptr<Stream> stream, const Peer& peer, Service& service);

}  // namespace hyperpage
