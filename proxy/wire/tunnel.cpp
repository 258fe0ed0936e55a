#include "proxy/wire/tunnel.h"

#include "proxy/net/event_loop.h"
#include "proxy/net/wakeup.h"

namespace hyperpage {
namespace {

class Tunnel {
 public:
  explicit Tunnel(const config::Timeouts& timeouts) : timeouts_(timeouts) {}

  Task<> relay(Link& from, Link& to) {
    try {
      do {
        co_await to.stream->write_text(from.input.view(), timeouts_.send);
        from.input.consume(from.input.view().size());
        last_heard_ = coarse_now();
      } while (co_await read(from));
      to.stream->finish_sending();
    } catch (const IoError&) {
      from.stream->abort();
      to.stream->abort();
    }
    if (--directions_ == 0) ended_.notify();
  }

  Wakeup::Awaiter end() { return ended_.wait(); }

 private:
  // Talk in the other direction keeps this one open too.
  Task<bool> read(Link& from) {
    for (;;) {
      const Deadline deadline{.at = last_heard_ + timeouts_.stream, .idle = true};
      try {
        co_return co_await from.input.read_from(*from.stream, deadline);
      } catch (const TimedOut&) {
        if (EventLoop::current().is_draining() || coarse_now() >= last_heard_ + timeouts_.stream) throw;
      }
    }
  }

  const config::Timeouts& timeouts_;
  SteadyTime last_heard_;
  int directions_ = 2;
  Wakeup ended_;
};

}  // namespace

Task<> relay_both_ways(Link& one, Link& other, config::Timeouts timeouts) {
  Tunnel tunnel(timeouts);
  EventLoop::current().spawn(tunnel.relay(one, other));
  co_await tunnel.relay(other, one);
  co_await tunnel.end();
}

}  // namespace hyperpage
