// Small helpers for ASCII text. None depends on the locale.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace hyperpage {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c; }
constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
constexpr bool is_visible(char c) { return c > ' ' && c < '\x7f'; }

constexpr bool equals_ignoring_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](char x, char y) { return to_lower(x) == to_lower(y); });
}

constexpr bool starts_with_ignoring_case(std::string_view text, std::string_view prefix) {
  return equals_ignoring_case(text.substr(0, prefix.size()), prefix);
}

// Removes spaces and tabs from both ends.
constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && (text.front() == ' ' || text.front() == '\t')) text.remove_prefix(1);
  while (!text.empty() && (text.back() == ' ' || text.back() == '\t')) text.remove_suffix(1);
  return text;
}

// Returns what precedes the first `separator`, or all of `text`, and leaves what follows it in `text`.
constexpr std::string_view take_until(std::string_view& text, char separator) {
  const std::size_t end = text.find(separator);
  const std::string_view taken = text.substr(0, end);
  text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  return taken;
}

constexpr std::string_view before(std::string_view text, char separator) {
  return text.substr(0, text.find(separator));
}

std::string to_lower(std::string_view text);

// Accepts digits only. A number too large for the result becomes its largest value.
std::optional<std::uint64_t> parse_digits(std::string_view text);

void append_number(std::string& text, std::int64_t number);

// `*` in the pattern stands for any run of characters. Letter case is ignored.
bool matches_wildcard(std::string_view pattern, std::string_view text);

}  // namespace hyperpage
