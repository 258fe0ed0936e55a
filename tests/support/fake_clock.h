#pragma once

#include <atomic>

#include "cache/base/time.h"

namespace hyperpage {

class FakeClock : public Clock {
 public:
  Time now() const override { return now_; }
  Time wall() const override { return now_.load() + wall_offset_.load(); }

  void advance(Duration duration) { now_ = now_.load() + duration; }
  void jump_wall(Duration duration) { wall_offset_ = wall_offset_.load() + duration; }

 private:
  std::atomic<Time> now_{Time{1'800'000'000s}};
  std::atomic<Duration> wall_offset_{};
};

}  // namespace hyperpage
