#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <type_traits>
#include <vector>

#include "proxy/net/wakeup.h"

namespace hyperpage {

// Threads for work that would stall an event loop.
class ThreadPool {
 public:
  ThreadPool(const char* name, std::size_t threads);
  ~ThreadPool() { stop(); }

  void submit(std::function<void()> job);
  std::size_t backlog() const;

  // Waits for the jobs that are running, and drops the rest.
  void stop();

  template <class Job, class Result = std::invoke_result_t<Job>>
  Task<Result> run(Job job) {
    Wakeup done;
    std::future<Result> result = start(std::move(job), done);
    co_await done.wait();
    co_return result.get();
  }

  // Gives up waiting after `limit`. The job may run even so, and must own all that it uses.
  template <class Job, class Result = std::invoke_result_t<Job>>
  Task<std::optional<Result>> run_within(Duration limit, Job job) {
    Wakeup done;
    std::future<Result> result = start(std::move(job), done);
    if (co_await done.wait_for(limit)) co_return result.get();
    co_return std::nullopt;
  }

 private:
  template <class Job, class Result = std::invoke_result_t<Job>>
  std::future<Result> start(Job job, const Wakeup& done) {
    const auto task = std::make_shared<std::packaged_task<Result()>>(std::move(job));
    std::future<Result> result = task->get_future();
    submit([task, notify = done.notifier()] {
      (*task)();
      notify();
    });
    return result;
  }

  void work();

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace hyperpage
