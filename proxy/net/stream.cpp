#include "proxy/net/stream.h"

#include "proxy/net/input_buffer.h"

namespace hyperpage {

Task<> close_gently(Stream& stream, Duration patience) {
  constexpr Duration linger = 2s;
  stream.finish_sending();
  const SteadyTime start = coarse_now();
  InputBuffer ignored(512);
  for (;;) {
    // The end of the stream itself counts as one byte.
    const bool is_delivering = stream.undelivered_bytes() > 1;
    const SteadyTime end = start + (is_delivering ? std::max(patience, linger) : linger);
    if (coarse_now() >= end) co_return;
    const Deadline deadline = is_delivering ? Deadline::after(100ms) : Deadline{.at = end, .idle = true};
    try {
      if (const bool open = co_await ignored.read_from(stream, deadline); !open) co_return;
      ignored.consume(ignored.view().size());
    } catch (const TimedOut&) {
      if (!is_delivering) co_return;
    }
  }
}

}  // namespace hyperpage
