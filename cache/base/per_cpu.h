#pragma once

#include <sched.h>

#include <algorithm>
#include <bit>
#include <mutex>
#include <thread>
#include <vector>

namespace hyperpage {

// One T for each CPU, on cache lines of its own. A thread can move to another CPU at any moment, so a
// T still needs its lock; but that lock is all but never contended, nor fetched from another core.
template <class T>
class PerCpu {
 public:
  T& local() { return lanes_[static_cast<std::size_t>(sched_getcpu()) & (lanes_.size() - 1)].value; }

  template <class Visit>
  void for_each(Visit visit) {
    for (Lane& lane : lanes_) visit(lane.value);
  }

 private:
  struct alignas(128) Lane {
    T value;
  };

  static std::size_t lane_count() {
    static const std::size_t count = std::min(std::bit_ceil(std::thread::hardware_concurrency()), 16U);
    return count;
  }

  std::vector<Lane> lanes_ = std::vector<Lane>(lane_count());
};

// Readers lock only their CPU's mutex, and a writer locks them all. Unlike std::shared_mutex, readers
// on different cores write to no common cache line.
class ReadMostlyMutex {
 public:
  [[nodiscard]] std::unique_lock<std::mutex> read() { return std::unique_lock(lanes_.local()); }

  void lock() {
    lanes_.for_each([](std::mutex& lane) { lane.lock(); });
  }
  void unlock() {
    lanes_.for_each([](std::mutex& lane) { lane.unlock(); });
  }

 private:
  PerCpu<std::mutex> lanes_;
};

}  // namespace hyperpage
