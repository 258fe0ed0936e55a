#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <random>

#include "cache/base/prefetch.h"
#include "cache/policy/chunked_vector.h"
#include "cache/policy/ranked_page.h"
#include "cache/policy/slot_positions.h"

namespace hyperpage {

// Pages and their `State` in one dense array, from which to sample. A page joins at a random place, so
// any run of neighbours is a random sample; and each sample is the run after the last, so it can be
// fetched in advance, however many pages there are.
template <typename State>
class SamplePool {
 public:
  struct Entry {
    RankedPage page;
    State state;
  };

  bool holds(Slot slot) const { return positions_[slot] != SlotPositions::absent; }
  Entry& operator[](Slot slot) { return entries_[positions_[slot]]; }
  const Entry& operator[](Slot slot) const { return entries_[positions_[slot]]; }

  void add(const RankedPage& page, const State& state) {
    // The place of the last removal is as random as any, and is still in the processor's cache.
    const std::size_t position = vacated_ <= size() ? vacated_ : random_() % (size() + 1);
    vacated_ = SlotPositions::absent;
    entries_.push_back({});
    if (position != size() - 1) place(entries_[position], size() - 1);
    place({page, state}, position);
  }

  void remove(Slot slot) {
    vacated_ = positions_[slot];
    place(entries_.back(), vacated_);
    entries_.pop_back();
    positions_.set(slot, SlotPositions::absent);
  }

  // The entry of lowest `priority(entry)` in a sample. There must be one.
  template <typename Priority>
  const Entry& lowest(std::size_t sample_size, const Priority& priority) {
    const Entry* found = &entries_[0];
    float least = std::numeric_limits<float>::infinity();
    for (std::size_t left = std::min(sample_size, size()); left > 0;) {
      if (hand_ >= size()) hand_ = 0;
      const auto run = entries_.run(hand_, left);
      for (const Entry& entry : run) {
        const float candidate = priority(entry);
        found = candidate < least ? &entry : found;
        least = std::min(least, candidate);
      }
      hand_ += run.size();
      left -= run.size();
    }
    prefetch_next(sample_size);
    return *found;
  }

  std::size_t size() const { return entries_.size(); }
  std::size_t memory_bytes() const { return entries_.memory_bytes() + positions_.memory_bytes(); }

 private:
  void prefetch_next(std::size_t sample_size) const {
    if (hand_ >= size()) return;
    const auto run = entries_.run(hand_, sample_size);
    prefetch(run.data(), run.size_bytes());
  }

  void place(const Entry& entry, std::size_t position) {
    entries_[position] = entry;
    positions_.set(entry.page.slot, position);
  }

  ChunkedVector<Entry> entries_;
  SlotPositions positions_;
  std::size_t hand_ = 0;
  std::size_t vacated_ = SlotPositions::absent;
  std::minstd_rand random_;
};

}  // namespace hyperpage
