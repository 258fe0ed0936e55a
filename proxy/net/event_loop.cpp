#include "proxy/net/event_loop.h"

#include <boost/asio/basic_signal_set.hpp>
#include <boost/asio/post.hpp>

#include "cache/base/log.h"
#include "proxy/net/loop_core.h"

namespace hyperpage {
namespace {

constexpr Duration sweep_interval = 100ms;

// Long enough for a busy client's next request to arrive, and be told that the connection will close.
constexpr Duration idle_grace = 200ms;

constexpr std::size_t most_errands_in_a_row = 32;  // then other sockets get a turn

thread_local EventLoop* current_loop = nullptr;

struct Detached {
  struct promise_type : SpawnedTask {
    promise_type(EventLoop::Core& loop, Task<>& /*task*/) {
      frame = std::coroutine_handle<promise_type>::from_promise(*this);
      loop.tasks.push_back(*this);
    }
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() noexcept { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
};

Detached run_detached(EventLoop::Core& /*loop*/, Task<> task) {
  try {
    co_await task;
  } catch (const std::exception& error) {
    static LogThrottle throttle;
    if (throttle.allows()) log("unexpected error: {}", error.what());
  }
}

void sweep_repeatedly(EventLoop::Core& loop) {
  const SteadyTime now = coarse_now();
  for (Timed& socket : loop.sockets) {
    if (loop.has_passed(socket.reading, now) || loop.has_passed(socket.writing, now)) socket.cancel();
  }
  loop.sweeper.expires_after(sweep_interval);
  loop.sweeper.async_wait([&loop](boost::system::error_code error) {
    if (!error) sweep_repeatedly(loop);
  });
}

struct SignalWatch {
  void wait() {
    signals.async_wait([this](boost::system::error_code error, int signal) {
      if (error) return;
      handler(signal);
      wait();
    });
  }

  asio::basic_signal_set<Executor> signals;
  std::function<void(int)> handler;
};

}  // namespace

EventLoop::EventLoop() : core_(std::make_unique<Core>()) { sweep_repeatedly(*core_); }
EventLoop::~EventLoop() { abandon_tasks(); }

EventLoop& EventLoop::current() { return *current_loop; }
void EventLoop::make_current() { current_loop = this; }

void EventLoop::run() {
  make_current();
  core_->context.run();
}

void EventLoop::post(std::function<void()> function) { asio::post(core_->context, std::move(function)); }

void EventLoop::post(std::shared_ptr<Errand> errand) {
  if (this == current_loop && core_->takes_errands && core_->errands.size() < most_errands_in_a_row) {
    core_->errands.push_back(std::move(errand));
  } else {
    asio::post(core_->context, [posted = std::move(errand)] { posted->run(); });
  }
}

void EventLoop::Core::resume(std::coroutine_handle<> task) {
  takes_errands = true;
  task.resume();
  // NOLINTNEXTLINE(modernize-loop-convert): an errand may add more
  for (std::size_t next = 0; next < errands.size(); ++next) errands[next]->run();
  errands.clear();
  takes_errands = false;
}

void EventLoop::stop() { core_->context.stop(); }
void EventLoop::spawn(Task<> task) { run_detached(*core_, std::move(task)); }

void EventLoop::abandon_tasks() {
  while (!core_->tasks.empty()) core_->tasks.back().frame.destroy();
}

void EventLoop::begin_draining() { core_->idle_reads_end = coarse_now() + idle_grace; }
bool EventLoop::is_draining() const { return core_->idle_reads_end != SteadyTime::max(); }

void EventLoop::on_signals(const std::vector<int>& signals, std::function<void(int)> handler) {
  const std::shared_ptr<SignalWatch> watch(
      new SignalWatch{asio::basic_signal_set<Executor>(core_->context), std::move(handler)});
  for (const int signal : signals) watch->signals.add(signal);
  watch->wait();
  core_->signal_watch = watch;
}

struct Timer::Core {
  SteadyTimer timer{EventLoop::current().core().context};
  std::function<void()> function;
};

Timer::Timer(Duration delay, std::function<void()> function) : core_(std::make_shared<Core>()) {
  core_->function = std::move(function);
  core_->timer.expires_after(delay);
  // Cancelling cannot stop a handler that is queued already, so it checks that the timer still lives.
  core_->timer.async_wait([weak = std::weak_ptr(core_)](boost::system::error_code /*error*/) {
    if (const auto core = weak.lock()) core->function();
  });
}

Timer::~Timer() = default;

}  // namespace hyperpage
