#include "cache/http/path_shape.h"

#include <algorithm>

#include "cache/base/text.h"

namespace hyperpage {
namespace {

constexpr int deepest_segment = 4;
constexpr std::size_t longest_word = 24;
constexpr std::size_t longest_extension = 5;

// Words that a developer chose, as against numbers, hashes and slugs. Below the first segment, a
// hyphen more likely joins an article's title than a route's name.
bool is_route_word(std::string_view segment, int depth) {
  const bool is_version = segment.size() == 2 && segment[0] == 'v' && is_digit(segment[1]);
  const auto hyphens = std::ranges::count(segment, '-');
  return is_version ||
         (segment.size() <= longest_word && hyphens <= (depth == 0 ? 1 : 0) &&
          std::ranges::all_of(segment, [](char c) { return is_letter(c) || c == '_' || c == '-'; }));
}

std::string_view extension_of(std::string_view segment) {
  const std::size_t dot = segment.rfind('.');
  if (dot == std::string_view::npos) return {};
  const std::string_view extension = segment.substr(dot + 1);
  const bool plausible = !extension.empty() && extension.size() <= longest_extension &&
                         is_letter(extension[0]) &&
                         std::ranges::all_of(extension, [](char c) { return is_letter(c) || is_digit(c); });
  return plausible ? extension : std::string_view();
}

}  // namespace

std::string path_shape(std::string_view path) {
  std::string shape;
  for (int depth = 0; !path.empty();) {
    const std::string_view segment = take_until(path, '/');
    if (segment.empty()) continue;
    if (const std::string_view extension = extension_of(segment); path.empty() && !extension.empty()) {
      return shape + "/*." + to_lower(extension);
    }
    if (depth == deepest_segment) return shape + "/*";
    shape.append("/").append(is_route_word(segment, depth++) ? segment : ":id");
  }
  return shape.empty() ? "/" : shape;
}

}  // namespace hyperpage
