#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

namespace hyperpage {
namespace detail {

template <class T>
struct TaskResult {
  void return_value(T returned) { value.emplace(std::move(returned)); }
  T take() { return std::move(*value); }

  std::optional<T> value;
};

template <>
struct TaskResult<void> {
  void return_void() {}
  void take() {}
};

}  // namespace detail

// A coroutine that starts when it is awaited and stays on one thread. It stands in for
// asio::awaitable so that no header, and only two source files, need include Asio.
//
// GCC 12 destroys some temporaries in a co_await expression twice. Give aggregates and lambdas that
// own something a name first.
template <class T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type : detail::TaskResult<T> {
    struct ResumeCaller : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().caller;
      }
    };

    // Told the size, the allocator need not look it up.
    static void* operator new(std::size_t size) { return ::operator new(size); }
    static void operator delete(void* frame, std::size_t size) { ::operator delete(frame, size); }

    Task get_return_object() { return Task(std::coroutine_handle<promise_type>::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    ResumeCaller final_suspend() noexcept { return {}; }
    void unhandled_exception() { error = std::current_exception(); }

    std::coroutine_handle<> caller = std::noop_coroutine();
    std::exception_ptr error;
  };

  Task(Task&& other) noexcept : self_(std::exchange(other.self_, nullptr)) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (self_) self_.destroy();
  }

  bool await_ready() const { return false; }

  // A task that never has to wait is an ordinary call, so a loop of them cannot grow the stack.
  bool await_suspend(std::coroutine_handle<> caller) {
    self_.resume();
    self_.promise().caller = caller;
    return !self_.done();
  }

  T await_resume() {
    if (self_.promise().error) std::rethrow_exception(self_.promise().error);
    return self_.promise().take();
  }

 private:
  explicit Task(std::coroutine_handle<promise_type> self) : self_(self) {}

  std::coroutine_handle<promise_type> self_;
};

}  // namespace hyperpage
