#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "cache/policy/page_facts.h"

namespace hyperpage {

// Who named a class. Each source has its own quota, so that endless paths cannot crowd out the rest.
enum class ClassSource : std::uint8_t { config, origin, path_shape };

// The moving average of render cost for each class. Pages hold only an id, so one sample re-ranks
// them all. Ids are never reused. Any thread may call anything; reading a cost takes no lock.
class CostClasses {
 public:
  static constexpr std::size_t capacity = 2048;
  static constexpr ClassId other = 0;  // named "other": takes what a full quota turns away

  CostClasses();
  ~CostClasses();

  ClassId intern(std::string_view name, ClassSource source);
  std::size_t size() const;  // ids are below this
  const std::string& name(ClassId id) const;
  ClassSource source(ClassId id) const;

  void record_render(ClassId id, double cost_ms);
  void restore(ClassId id, double cost_ms);  // from an earlier run; yields to what this run measured
  void set_weight(ClassId id, double weight);

  bool is_measured(ClassId id) const;

  // A class with no sample yet is taken to cost what renders in general do.
  double cost_ms(ClassId id) const {
    const float cost = published_[id].cost_ms.load(std::memory_order_relaxed);
    return cost > 0 ? cost : general_cost_ms_.load(std::memory_order_relaxed);
  }
  double weight(ClassId id) const { return published_[id].weight.load(std::memory_order_relaxed); }
  double weighted_cost(ClassId id) const { return cost_ms(id) * weight(id); }

 private:
  // What eviction reads for every page that it samples.
  struct Published {
    std::atomic<float> cost_ms = 0;
    std::atomic<float> weight = 1;
  };
  struct State;

  std::array<Published, capacity> published_;
  std::atomic<float> general_cost_ms_ = 1;
  std::unique_ptr<State> state_;
};

}  // namespace hyperpage
