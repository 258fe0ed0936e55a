// As much of RFC 8941 as CDN-Cache-Control and Cache-Groups need. Parameters are checked and dropped.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hyperpage {

struct StructuredItem {
  enum class Type { boolean, integer, string, other };

  Type type = Type::boolean;
  std::string text = "1";  // a boolean's digit, an integer's digits and sign, a string's content
  std::string_view key;    // in a dictionary
};

// Both return nothing if any part of the field is malformed.
std::optional<std::vector<StructuredItem>> parse_structured_dictionary(std::string_view field);
std::optional<std::vector<StructuredItem>> parse_structured_list(std::string_view field);

}  // namespace hyperpage
