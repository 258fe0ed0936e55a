#pragma once

#include <optional>
#include <utility>

#include "cache/policy/ranking.h"
#include "cache/policy/sample_pool.h"

namespace hyperpage {

// A priority function derives from this, declares the small `State` that it keeps for each page, and has:
//
//   State on_insert(const RankedPage&, Moment);
//   void on_hit(const RankedPage&, State&, Moment);
//   float operator()(const RankedPage&, const State&, Moment);
//
// It may also hide any of the members below.
struct PriorityFunction {
  void on_evict(const RankedPage& /*page*/, const auto& /*state*/, Moment /*now*/) {}
  void on_remove(const auto& /*state*/) {}  // after an eviction or an erasure
  std::size_t memory_bytes() const { return 0; }
};

// Ranks by a priority that may change at any time, because it is evaluated only for the pages that are
// sampled at an eviction.
template <typename Priority>
class SampledRanking : public Ranking {
 public:
  SampledRanking(const config::Policy& settings, Priority priority)
      : priority_(std::move(priority)), sample_size_(settings.sample_size.value_or(64)) {}

  const RankedPage* find(Slot slot) const final { return pool_.holds(slot) ? &pool_[slot].page : nullptr; }
  void add(const RankedPage& page, Moment now) final { pool_.add(page, priority_.on_insert(page, now)); }

  void hit(Slot slot, Moment now) final {
    auto& [page, state] = pool_[slot];
    priority_.on_hit(page, state, now);
    if (victim_ == slot) victim_.reset();
  }

  void amend(const RankedPage& page) final { pool_[page.slot].page = page; }

  void erase(Slot slot) final {
    priority_.on_remove(pool_[slot].state);
    pool_.remove(slot);
    if (victim_ == slot) victim_.reset();
  }

  void evict(Slot slot, Moment now) final {
    const auto& [page, state] = pool_[slot];
    priority_.on_evict(page, state, now);
    erase(slot);
  }

  // A victim that a filter has spared stands until it is requested, or a small sample finds a lower one.
  [[gnu::flatten]] const RankedPage& victim(Moment now) final {
    const auto priority = [this, now](const auto& entry) { return priority_(entry.page, entry.state, now); };
    const auto* lowest = &pool_.lowest(victim_ ? sample_size_ / 8 + 1 : sample_size_, priority);
    if (victim_ && priority_of(*victim_, now) < priority(*lowest)) lowest = &pool_[*victim_];
    victim_ = lowest->page.slot;
    return lowest->page;
  }

  std::size_t pages() const final { return pool_.size(); }
  std::size_t memory_bytes() const final { return pool_.memory_bytes() + priority_.memory_bytes(); }

 protected:
  Priority& priority() { return priority_; }
  float priority_of(Slot slot, Moment now) { return priority_(pool_[slot].page, pool_[slot].state, now); }

 private:
  Priority priority_;
  std::size_t sample_size_;
  SamplePool<typename Priority::State> pool_;
  std::optional<Slot> victim_;
};

}  // namespace hyperpage
