#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <thread>

#include "proxy/flow/worker.h"
#include "proxy/net/event_loop.h"
#include "proxy/net/socket.h"

namespace hyperpage {

// An I/O thread. A connection stays on the one that it is given to.
struct IoThread {
  IoThread(EventLoop& own_loop, Shared& shared, std::shared_ptr<const Site> site)
      : loop(own_loop), worker(shared, std::move(site)) {}

  EventLoop& loop;
  Worker worker;
  std::jthread thread;
};

struct ConnectionCount {
  std::atomic<std::uint32_t> open{0};
  std::atomic<std::uint32_t> limit{0};
};

// Accepts on the first thread's loop and deals connections out in turn. SO_REUSEPORT would balance
// less evenly, and would let a second hyperpage bind the same port unnoticed.
Task<> accept_visitors(FileDescriptor listening, bool tls, std::deque<IoThread>& threads,
                       ConnectionCount& connections);

// Accepts and serves on the current loop.
Task<> accept_operators(FileDescriptor listening, Service& service);

}  // namespace hyperpage
