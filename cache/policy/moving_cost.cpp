#include "cache/policy/moving_cost.h"

#include <algorithm>
#include <span>

namespace hyperpage {
namespace {

constexpr double newest_weight = 0.05;
constexpr double far_factor = 3;            // a sample this many times off disagrees with the average
constexpr std::uint64_t first_samples = 4;  // taken by their median: an app's first render is often slow

}  // namespace

void MovingCost::add(double cost_ms) {
  // A slow render counts in full once another bears it out, so a class that is often slow is not flattered.
  const double believable = std::max<double>(far_factor * average_, std::ranges::max(recent_));
  recent_[samples_++ % recent_.size()] = static_cast<float>(cost_ms);
  if (samples_ <= first_samples || has_shifted()) {
    average_ = recent_median();
    return;
  }
  const double weight = std::max(newest_weight, 1 / static_cast<double>(samples_));
  average_ += weight * (std::min(cost_ms, believable) - average_);
}

double MovingCost::recent_median() const {
  auto copy = recent_;
  const auto known = std::span(copy).first(std::min<std::uint64_t>(samples_, copy.size()));
  const auto middle = known.begin() + (std::ssize(known) - 1) / 2;
  std::ranges::nth_element(known, middle);
  return *middle;
}

bool MovingCost::has_shifted() const {
  unsigned far_above = 0;
  unsigned far_below = 0;
  for (const float sample : recent_) {
    far_above += sample > far_factor * average_ ? 1 : 0;
    far_below += sample * far_factor < average_ ? 1 : 0;
  }
  return far_above == recent_.size() || far_below == recent_.size();
}

}  // namespace hyperpage
