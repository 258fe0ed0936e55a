// What event_loop.cpp and socket.cpp share. It brings in Asio: include it nowhere else.
#pragma once

#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/intrusive/list.hpp>
#include <coroutine>
#include <functional>
#include <optional>
#include <vector>

#include "proxy/net/deadline.h"
#include "proxy/net/event_loop.h"

namespace hyperpage {

namespace asio = boost::asio;
using Executor = asio::io_context::executor_type;
using SteadyTimer = asio::basic_waitable_timer<std::chrono::steady_clock,
                                               asio::wait_traits<std::chrono::steady_clock>, Executor>;

using Linked = boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>>;
template <class T>
using LinkedList = boost::intrusive::list<T, boost::intrusive::constant_time_size<false>>;

// A socket, as the sweep sees it.
struct Timed : Linked {
  virtual ~Timed() = default;
  virtual void cancel() = 0;

  Deadline reading;
  Deadline writing;
};

struct SpawnedTask : Linked {
  std::coroutine_handle<> frame;
};

struct EventLoop::Core {
  // Resumes a task whose I/O is done, and then those that it has woken, while their data is still in the
  // processor's cache. Posting them would take another round of epoll.
  void resume(std::coroutine_handle<> task);

  bool has_passed(const Deadline& deadline, SteadyTime now) const {
    return now >= deadline.at || (deadline.idle && now >= idle_reads_end);
  }

  // Only this loop's thread touches its sockets, so Asio need not lock them.
  asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  SteadyTimer sweeper{context};
  LinkedList<Timed> sockets;
  LinkedList<SpawnedTask> tasks;
  std::vector<std::shared_ptr<Errand>> errands;
  bool takes_errands = false;
  SteadyTime idle_reads_end = SteadyTime::max();
  std::shared_ptr<void> signal_watch;
};

}  // namespace hyperpage
