#pragma once

#include <chrono>

namespace hyperpage {

using namespace std::chrono_literals;

using Duration = std::chrono::microseconds;
using Time = std::chrono::sys_time<Duration>;

inline constexpr Time never = Time::max();

constexpr std::int64_t whole_seconds(Duration duration) {
  return std::chrono::floor<std::chrono::seconds>(duration).count();
}

// The cache has no clock of its own: it is given this, or a time read from it.
class Clock {
 public:
  virtual ~Clock() = default;

  // Starts at the wall clock's time and never jumps. Every time in a page is on this scale.
  virtual Time now() const = 0;

  // The calendar's time, for HTTP dates and for what outlives the process.
  virtual Time wall() const = 0;
};

}  // namespace hyperpage
