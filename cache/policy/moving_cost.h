#pragma once

#include <array>
#include <cstdint>

namespace hyperpage {

// An exponentially weighted average of render times, guarded by the last few samples: a lone outlier
// counts for little, while a run of samples that all disagree with the average replaces it.
class MovingCost {
 public:
  void add(double cost_ms);
  double value() const { return average_; }  // 0 until there is a sample

 private:
  double recent_median() const;
  bool has_shifted() const;

  std::array<float, 8> recent_{};
  std::uint64_t samples_ = 0;
  double average_ = 0;
};

}  // namespace hyperpage
