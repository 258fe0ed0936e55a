#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "cache/policy/ranked_page.h"

namespace hyperpage {

// Converts by way of a signed number, which takes the processor one instruction.
inline float ticks_between(Tick earlier, Tick later) {
  return static_cast<float>(static_cast<std::int64_t>(later - earlier));
}

// Coarsens ages on a logarithmic scale, with 2^Bits buckets to each doubling. The error is a fixed share
// of the age, so the same few buckets suit a cache of any size. A float's leading bits are that scale.
template <unsigned Bits>
struct AgeBuckets {
  static constexpr std::size_t count = std::size_t{32} << Bits;

  static std::size_t of(float age) {
    const auto bucket = (std::bit_cast<std::int32_t>(age) - static_cast<std::int32_t>(one)) >> shift;
    return std::clamp<std::int32_t>(bucket, 0, count - 1);
  }
  static float start(std::size_t bucket) {
    return std::bit_cast<float>(static_cast<std::uint32_t>(one + (bucket << shift)));
  }
  static float width(std::size_t bucket) { return start(bucket + 1) - start(bucket); }

 private:
  static constexpr std::uint32_t one = std::bit_cast<std::uint32_t>(1.0F);
  static constexpr unsigned shift = 23 - Bits;
};

}  // namespace hyperpage
