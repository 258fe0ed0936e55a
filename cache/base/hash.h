#pragma once

#include <cstdint>
#include <string_view>

namespace hyperpage {

// XXH3. Values are stored on disk, so they must never change.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed = 0);

// Spreads a hash differently in each process, so that visitors cannot aim URLs at one bucket.
struct SaltedHash {
  using is_avalanching = void;
  std::uint64_t operator()(std::uint64_t hash) const noexcept;
};

}  // namespace hyperpage
