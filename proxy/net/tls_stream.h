#pragma once

#include <memory>

#include "proxy/net/stream.h"
#include "proxy/net/tls_context.h"

namespace hyperpage {

struct Secured {
  std::unique_ptr<Stream> stream;
  bool http2 = false;  // agreed by ALPN
};

// Shakes hands, as whichever side the session was made for. Throws IoError.
Task<Secured> secure(std::unique_ptr<Stream> plain, SslSession session, Duration limit);

}  // namespace hyperpage
