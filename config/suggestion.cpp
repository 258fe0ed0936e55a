#include "config/suggestion.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "config/characters.h"

namespace hyperpage::config {
namespace {

constexpr std::size_t longest_shown = 200;

// How many insertions, deletions, replacements and swaps of neighbours turn one word into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

bool is_part_of(std::string_view part, std::string_view whole) {
  return part.size() >= 3 && whole.find(part) != std::string_view::npos;
}

}  // namespace

std::optional<std::string_view> nearest(std::string_view word, Names names) {
  const std::string lower = lower_case(word.substr(0, longest_shown));
  std::optional<std::string_view> best;
  std::size_t best_distance = SIZE_MAX;
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(lower, name);
    const bool close =
        distance <= (name.size() + 1) / 3 || is_part_of(lower, name) || is_part_of(name, lower);
    if (!close || distance >= best_distance) continue;
    best = name;
    best_distance = distance;
  }
  return best;
}

std::string alternatives(Names names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) text += i + 1 < names.size() ? ", " : " or ";
    text += quote(names[i]);
  }
  return text;
}

std::string quote(std::string_view text) {
  std::string quoted = "\"";
  if (const std::size_t at = text.rfind('@'); at != std::string_view::npos) {
    quoted += "...";
    text.remove_prefix(at);
  }
  std::size_t shown = std::min(text.size(), longest_shown);
  while (shown > 0 && shown < text.size() && (text[shown] & 0xC0) == 0x80) --shown;  // whole characters
  for (const char c : text.substr(0, shown)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += is_control(c) ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return quoted + (shown < text.size() ? "...\"" : "\"");
}

}  // namespace hyperpage::config
