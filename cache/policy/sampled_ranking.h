#pragma once

#include <utility>

#include "cache/policy/ranking.h"
#include "cache/policy/sample_pool.h"

namespace hyperpage {

// Ranks by a priority that may change at any time, because it is evaluated only for the pages sampled
// at an eviction. A priority function keeps a small `State` for each page, and has these members:
//
//   State on_insert(const Resident&, Moment, std::size_t pages);
//   void on_hit(const Resident&, State&, Moment);
//   void on_evict(const Resident&, const State&, Moment);
//   float operator()(const Resident&, const State&, Moment) const;
//   std::size_t memory_bytes() const;   if it has tables of its own
template <typename Priority>
class SampledRanking final : public Ranking {
 public:
  SampledRanking(const config::Policy& settings, Priority priority)
      : priority_(std::move(priority)), sample_size_(settings.sample_size.value_or(default_sample_size)) {}

  const Resident* find(Slot slot) const override { return pool_.holds(slot) ? &pool_[slot].page : nullptr; }

  void add(const Resident& page, Moment now) override {
    pool_.add(page, priority_.on_insert(page, now, pool_.size() + 1));
  }

  void hit(Slot slot, Moment now) override {
    auto& [page, state] = pool_[slot];
    priority_.on_hit(page, state, now);
  }

  void amend(const Resident& page) override { pool_[page.slot].page = page; }
  void erase(Slot slot) override { pool_.remove(slot); }

  void evict(Slot slot, Moment now) override {
    const auto& [page, state] = pool_[slot];
    priority_.on_evict(page, state, now);
    pool_.remove(slot);
  }

  const Resident& victim(Moment now) override {
    const auto priority = [&](const auto& entry) { return priority_(entry.page, entry.state, now); };
    return pool_.lowest(sample_size_, priority).page;
  }

  std::size_t pages() const override { return pool_.size(); }

  std::size_t memory_bytes() const override {
    if constexpr (requires { priority_.memory_bytes(); }) {
      return pool_.memory_bytes() + priority_.memory_bytes();
    }
    return pool_.memory_bytes();
  }

 private:
  Priority priority_;
  std::size_t sample_size_;
  SamplePool<typename Priority::State> pool_;
};

}  // namespace hyperpage
