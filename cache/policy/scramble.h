#pragma once

#include <cstdint>

namespace hyperpage {

// Another hash of the same page for each odd `factor`, so that tables do not share their collisions.
// It has no salt: a replay must give the same result every time.
inline std::uint64_t scramble(std::uint64_t hash, std::uint64_t factor) {
  const auto product = static_cast<__uint128_t>(hash ^ 0xa0761d6478bd642fU) * factor;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

}  // namespace hyperpage
