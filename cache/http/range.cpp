#include "cache/http/range.h"

#include <algorithm>

#include "cache/http/fields.h"

namespace hyperpage {
namespace {

std::optional<ByteRange> parse_part(std::string_view part, std::uint64_t size) {
  if (part.find('-') == std::string_view::npos) return std::nullopt;
  const std::string_view from = take_until(part, '-');
  const auto first = parse_digits(from);
  const auto last = parse_digits(part);
  if (from.empty()) {
    if (!last) return std::nullopt;
    const std::uint64_t length = std::min(*last, size);
    return ByteRange{size - length, length};
  }
  if (!first || (!part.empty() && (!last || *last < *first))) return std::nullopt;
  if (*first >= size) return ByteRange{};
  return ByteRange{*first, std::min(last.value_or(size - 1), size - 1) - *first + 1};
}

}  // namespace

std::optional<ByteRange> parse_range(std::string_view field, std::uint64_t size) {
  if (size == 0 || !equals_ignoring_case(take_until(field, '='), "bytes")) return std::nullopt;
  std::optional<ByteRange> result;
  bool usable = true;
  for_each_element(field, [&](std::string_view text) {
    const auto part = parse_part(text, size);
    if (!part || (part->length > 0 && result && result->length > 0)) usable = false;
    if (part && (!result || part->length > 0)) result = part;
  });
  return usable ? result : std::nullopt;
}

}  // namespace hyperpage
