#pragma once

#include <cstdint>
#include <limits>

#include "cache/policy/chunked_vector.h"
#include "cache/policy/policy.h"

namespace hyperpage {

// Where each slot's page stands in a dense array.
class SlotPositions {
 public:
  static constexpr std::uint32_t absent = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t operator[](Slot slot) const { return slot < positions_.size() ? positions_[slot] : absent; }

  void set(Slot slot, std::size_t position) {
    while (positions_.size() <= slot) positions_.push_back(absent);
    positions_[slot] = static_cast<std::uint32_t>(position);
  }

  std::size_t memory_bytes() const { return positions_.memory_bytes(); }

 private:
  ChunkedVector<std::uint32_t> positions_;
};

}  // namespace hyperpage
