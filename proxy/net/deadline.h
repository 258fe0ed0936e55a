#pragma once

#include <chrono>
#include <ctime>

#include "cache/base/time.h"

namespace hyperpage {

using SteadyTime = std::chrono::steady_clock::time_point;

// Good to a few milliseconds, and several times cheaper than steady_clock::now().
inline SteadyTime coarse_now() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return SteadyTime(std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec));
}

// When a read gives up. No timer is armed for it: each loop sweeps its sockets ten times a second.
struct Deadline {
  static Deadline after(Duration limit) { return {coarse_now() + limit}; }

  // Nothing is under way, so a server that is stopping need not wait for it.
  static Deadline idle_for(Duration limit) { return {coarse_now() + limit, true}; }

  SteadyTime at = SteadyTime::max();
  bool idle = false;
};

}  // namespace hyperpage
