#pragma once

#include "proxy/wire/client.h"

namespace hyperpage {

// Serves a connection's streams side by side, until it ends and they have all finished.
Task<> serve_http2(std::unique_ptr<Stream> stream, const Peer& peer, Service& service);

}  // namespace hyperpage
