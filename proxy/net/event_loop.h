#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "cache/base/time.h"
#include "proxy/net/task.h"

namespace hyperpage {

// One thread's Asio io_context. Sockets, timers and tasks belong to the loop that made them.
class EventLoop {
 public:
  struct Core;

  struct Errand {
    virtual ~Errand() = default;
    virtual void run() = 0;
  };

  EventLoop();
  ~EventLoop();

  static EventLoop& current();
  void make_current();
  void run();

  // For any thread.
  void post(std::function<void()> function);
  void post(std::shared_ptr<Errand> errand);  // quicker from the loop's own thread
  void stop();

  // Runs the task up to its first wait, then lets it go on alone. What it throws is logged.
  void spawn(Task<> task);

  // Destroys the tasks that are still waiting. For after run() has returned.
  void abandon_tasks();

  // From now on, idle reads time out after a moment's grace.
  void begin_draining();
  bool is_draining() const;

  void on_signals(const std::vector<int>& signals, std::function<void(int)> handler);

  Core& core() { return *core_; }

 private:
  std::unique_ptr<Core> core_;
};

// Calls a function on the current loop after a while, unless it is destroyed first.
class Timer {
 public:
  Timer(Duration delay, std::function<void()> function);
  ~Timer();

 private:
  struct Core;
  std::shared_ptr<Core> core_;
};

}  // namespace hyperpage
