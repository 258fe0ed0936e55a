// JSON with comments, as a tree that remembers its lines.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace hyperpage::config {

inline constexpr std::size_t largest_document = std::size_t{1} << 20;
inline constexpr std::size_t deepest_nesting = 16;

struct Node {
  enum class Kind { null, boolean, number, string, list, object };

  Kind kind = Kind::null;
  std::string text;  // a string's content; for null, a boolean or a number, how it is written
  double number = 0;
  int line = 0;     // 0 for what is not from a file
  std::string key;  // for a member of an object
  int key_line = 0;
  std::vector<Node> children;
};

// Takes a file's bytes in any encoding that TextDecoder knows. A UsageError starts with "name:line: ".
Node parse_document(std::string_view bytes, std::string_view name);

}  // namespace hyperpage::config
