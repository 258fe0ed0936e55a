#include "cache/policy/ordered_ranking.h"

#include <algorithm>

namespace hyperpage {
namespace {

constexpr std::size_t children = 4;  // halves the depth of a binary heap

}  // namespace

const RankedPage* OrderedRanking::find(Slot slot) const {
  const std::uint32_t position = positions_[slot];
  return position == SlotPositions::absent ? nullptr : &heap_[position].page;
}

void OrderedRanking::add(const RankedPage& page, Moment now) {
  heap_.push_back({});
  settle({priority(page, 1, now), now.tick, 1, page}, heap_.size() - 1);
}

void OrderedRanking::hit(Slot slot, Moment now) {
  const Entry& old = heap_[positions_[slot]];
  settle({priority(old.page, old.requests + 1, now), now.tick, old.requests + 1, old.page}, positions_[slot]);
}

void OrderedRanking::amend(const RankedPage& page) { heap_[positions_[page.slot]].page = page; }

void OrderedRanking::erase(Slot slot) {
  const std::size_t position = positions_[slot];
  const Entry last = heap_.back();
  heap_.pop_back();
  if (position < heap_.size()) settle(last, position);
  positions_.set(slot, SlotPositions::absent);
}

void OrderedRanking::evict(Slot slot, Moment /*now*/) {
  last_evicted_priority_ = heap_[positions_[slot]].priority;
  erase(slot);
}

// Moves the gap at `position` up or down until `entry` belongs there.
void OrderedRanking::settle(Entry entry, std::size_t position) {
  while (position > 0 && entry < heap_[(position - 1) / children]) {
    place(heap_[(position - 1) / children], position);
    position = (position - 1) / children;
  }
  for (std::size_t first = position * children + 1; first < heap_.size(); first = position * children + 1) {
    std::size_t least = first;
    for (std::size_t child = first + 1; child < std::min(first + children, heap_.size()); ++child) {
      if (heap_[child] < heap_[least]) least = child;
    }
    if (!(heap_[least] < entry)) break;
    place(heap_[least], position);
    position = least;
  }
  place(entry, position);
}

void OrderedRanking::place(const Entry& entry, std::size_t position) {
  heap_[position] = entry;
  positions_.set(entry.page.slot, position);
}

}  // namespace hyperpage
