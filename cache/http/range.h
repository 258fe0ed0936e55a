#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace hyperpage {

struct ByteRange {
  std::uint64_t first = 0;
  std::uint64_t length = 0;  // 0: the request cannot be satisfied

  bool operator==(const ByteRange&) const = default;
};

// The part of `size` bytes that a Range field asks for (RFC 9110 §14). Returns nothing when the whole
// should be sent: the field is malformed, has another unit, or asks for several parts.
std::optional<ByteRange> parse_range(std::string_view field, std::uint64_t size);

}  // namespace hyperpage
