#include "proxy/net/thread_pool.h"

#include <pthread.h>

#include "cache/base/log.h"

namespace hyperpage {

ThreadPool::ThreadPool(const char* name, std::size_t threads) {
  while (threads_.size() < threads)
    pthread_setname_np(threads_.emplace_back([this] { work(); }).native_handle(), name);
}

void ThreadPool::submit(std::function<void()> job) {
  {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
  }
  changed_.notify_one();
}

std::size_t ThreadPool::backlog() const {
  const std::lock_guard lock(mutex_);
  return jobs_.size();
}

void ThreadPool::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  threads_.clear();
  jobs_.clear();
}

void ThreadPool::work() {
  for (;;) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return stopping_ || !jobs_.empty(); });
    if (stopping_) return;
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    try {
      job();
    } catch (const std::exception& error) {
      log("unexpected error: {}", error.what());
    }
  }
}

}  // namespace hyperpage
