#include "proxy/net/wakeup.h"

#include "proxy/net/event_loop.h"

namespace hyperpage {

struct Wakeup::State final : EventLoop::Errand {
  void run() override {
    notified = true;
    resume();
  }

  void resume() {
    if (task) std::exchange(task, nullptr).resume();
  }

  EventLoop& loop = EventLoop::current();
  std::coroutine_handle<> task;
  bool notified = false;
};

Wakeup::Wakeup() : state_(std::make_shared<State>()) {}
Wakeup::~Wakeup() { state_->task = nullptr; }

void Wakeup::notify() const { state_->loop.post(state_); }

std::function<void()> Wakeup::notifier() const {
  return [state = state_] { state->loop.post(state); };
}

bool Wakeup::Awaiter::await_ready() const { return state->notified; }
void Wakeup::Awaiter::await_suspend(std::coroutine_handle<> task) const { state->task = task; }
bool Wakeup::Awaiter::await_resume() const { return std::exchange(state->notified, false); }

Task<bool> Wakeup::wait_for(Duration limit) {
  const Timer timer(limit, [state = state_] { state->resume(); });
  co_return co_await wait();
}

Task<> sleep_for(Duration duration) {
  Wakeup nothing;
  co_await nothing.wait_for(duration);
}

}  // namespace hyperpage
