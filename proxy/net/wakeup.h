#pragma once

#include <coroutine>
#include <functional>
#include <memory>

#include "cache/base/time.h"
#include "proxy/net/task.h"

namespace hyperpage {

// Lets one task wait until something, on any thread, calls for it. A call made before the wait is
// remembered, and the task is always resumed by its own loop, never inside the caller.
class Wakeup {
  struct State;

 public:
  Wakeup();
  Wakeup(const Wakeup&) = delete;
  Wakeup& operator=(const Wakeup&) = delete;
  ~Wakeup();

  void notify() const;

  // Does what notify() does, and may outlive this object.
  std::function<void()> notifier() const;

  struct Awaiter {
    bool await_ready() const;
    void await_suspend(std::coroutine_handle<> task) const;
    bool await_resume() const;

    State* state;
  };
  Awaiter wait() { return {state_.get()}; }

  // False if the time ran out.
  Task<bool> wait_for(Duration limit);

 private:
  std::shared_ptr<State> state_;
};

Task<> sleep_for(Duration duration);

}  // namespace hyperpage
