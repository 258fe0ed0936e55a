#pragma once

#include <cstddef>
#include <cstdint>

#include "cache/policy/policy.h"

namespace hyperpage {

// Time in cache is counted in requests, so that a quiet night changes no ranking.
using Tick = std::uint64_t;

struct Moment {
  Tick tick;
  Time time;
  std::size_t pages;  // in the cache
};

// A page's facts and its slot, packed, since sampling reads them by the dozen.
struct RankedPage {
  static RankedPage of(Slot slot, const PageFacts& page) {
    constexpr std::uint64_t most_bytes = (std::uint64_t{1} << 47U) - 1;
    return {page.hash,
            std::min(page.bytes, most_bytes),
            page.cost_class,
            page.can_revalidate ? 1U : 0U,
            page.expires_at,
            bounded_cost(page.cost_ms),
            slot};
  }

  std::uint64_t hash;
  std::uint64_t bytes : 47;
  std::uint64_t cost_class : 16;
  std::uint64_t can_revalidate : 1;
  Time expires_at;
  float cost_ms;
  Slot slot;
};

}  // namespace hyperpage
