#include "cache/base/hash.h"

#include <xxhash.h>
#if __has_include(<xxh_x86dispatch.h>) && defined(__x86_64__)
#include <xxh_x86dispatch.h>  // the same values, with the widest vectors that the processor has
#endif

#include <random>

namespace hyperpage {
namespace {

const std::uint64_t salt = (std::uint64_t{std::random_device{}()} << 32U) | std::random_device{}();

}  // namespace

std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

std::uint64_t SaltedHash::operator()(std::uint64_t hash) const noexcept {
  const auto product = static_cast<__uint128_t>(hash ^ salt) * 0x9e3779b97f4a7c15U;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

}  // namespace hyperpage
