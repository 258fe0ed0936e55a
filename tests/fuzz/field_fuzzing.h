#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace hyperpage {

// The input as a field's value: the wire parsers let no line break or NUL through.
inline std::string as_field_value(const std::uint8_t* data, std::size_t size) {
  std::string value(data, data + size);
  std::erase_if(value, [](char c) { return c == '\r' || c == '\n' || c == '\0'; });
  return value;
}

inline void require(bool holds, const char* property) {
  if (holds) return;
  std::fprintf(stderr, "does not hold: %s\n", property);
  std::abort();
}

}  // namespace hyperpage
