#pragma once

#include <cstdint>

#include "cache/policy/chunked_vector.h"
#include "cache/policy/ranking.h"
#include "cache/policy/slot_positions.h"

namespace hyperpage {

// Ranks exactly, in a heap, by a priority that changes only when the page is requested. The classic
// policies use it, so that sampling does not handicap them as baselines. Of equals, the least recently
// requested goes first.
class OrderedRanking : public Ranking {
 public:
  const RankedPage* find(Slot slot) const final;
  void add(const RankedPage& page, Moment now) final;
  void hit(Slot slot, Moment now) final;
  void amend(const RankedPage& page) final;
  void erase(Slot slot) final;
  void evict(Slot slot, Moment now) final;
  const RankedPage& victim(Moment /*now*/) final { return heap_[0].page; }

  std::size_t pages() const final { return heap_.size(); }
  std::size_t memory_bytes() const final { return heap_.memory_bytes() + positions_.memory_bytes(); }

 protected:
  // `requests` counts those since the page came in, this one included.
  virtual double priority(const RankedPage& page, std::uint64_t requests, Moment now) const = 0;

  double last_evicted_priority() const { return last_evicted_priority_; }

 private:
  struct Entry {
    double priority;
    Tick requested_at;
    std::uint64_t requests;
    RankedPage page;

    bool operator<(const Entry& other) const {
      return priority != other.priority ? priority < other.priority : requested_at < other.requested_at;
    }
  };

  void settle(Entry entry, std::size_t position);
  void place(const Entry& entry, std::size_t position);

  ChunkedVector<Entry> heap_;
  SlotPositions positions_;
  double last_evicted_priority_ = 0;
};

}  // namespace hyperpage
