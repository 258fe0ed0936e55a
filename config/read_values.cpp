#include "config/read_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "config/characters.h"
#include "config/values.h"

namespace hyperpage::config {
namespace {

using Kind = Node::Kind;

// A string, or a number spelled without an exponent.
std::string plain_text(const Field& field) {
  if (field.is(Kind::number)) return fmt::format("{:.6f}", field.node().number);
  return field.is(Kind::string) ? field.node().text : "";
}

// What a size that is too small probably means: 256 for "256MiB", 10 for "10GiB", "16MB" for "16MiB".
std::string size_meant(const Field& field, std::uint64_t least, std::uint64_t most) {
  const std::string& text = field.node().text;
  const std::string number = text.substr(0, text.find_first_not_of(digits));
  const bool bare = number == text;
  if (!bare && !lower_case(text).ends_with("mb")) return "";
  for (const char* unit : {"MiB", "GiB", "KiB"}) {
    const auto size = parse_size(number + unit);
    if (size && *size >= least && *size <= most) return number + unit;
    if (!bare) break;
  }
  return "";
}

// For what must not be a string: `found "2"` alone would leave the reader puzzled.
[[noreturn]] void expected_bare(const Field& field, const std::string& what) {
  const bool quoted = field.is(Kind::string) && field.node().line > 0;
  field.expected(quoted ? what + ", without quotes" : what);
}

}  // namespace

bool read_boolean(const Field& field) {
  if (!field.is(Kind::boolean)) expected_bare(field, "true or false");
  return field.node().text == "true";
}

double read_number(const Field& field, double least, double most) {
  const double number = field.node().number;
  if (!field.is(Kind::number) || number < least || number > most)
    expected_bare(field, fmt::format("a number from {} to {}", least, most));
  return number;
}

std::uint32_t read_count(const Field& field, std::uint32_t least, std::uint32_t most) {
  const double number = field.node().number;
  if (!field.is(Kind::number) || number < least || number > most || number != std::floor(number))
    expected_bare(field, fmt::format("a whole number from {} to {}", least, most));
  return static_cast<std::uint32_t>(number);
}

std::uint64_t read_size(const Field& field, std::uint64_t least, std::uint64_t most) {
  const auto size = parse_size(plain_text(field));
  if (!size)
    field.expected(fmt::format(R"(a size such as "32KiB" or "256MiB", up to {})", format_size(most)));
  if (*size > most) field.expected(fmt::format("a size of at most {}", format_size(most)));
  if (*size < least)
    field.expected(fmt::format("a size of at least {}", format_size(least)), size_meant(field, least, most));
  return *size;
}

Duration read_duration(const Field& field) {
  const auto duration = parse_duration(plain_text(field));
  if (!duration)
    field.expected(fmt::format(R"(seconds or a duration such as "500ms" or "5m", up to {} days)",
                               longest_duration / 24h));
  return *duration;
}

Duration read_timeout(const Field& field) {
  const Duration duration = read_duration(field);
  if (duration < 1ms) field.expected("a duration of at least 1ms");
  return duration;
}

Address read_address(const Field& field) {
  const Node& node = field.node();
  const auto address = parse_address(field.is(Kind::number) ? fmt::format("{}", node.number) : node.text);
  if (!address) field.expected(R"(an address such as "127.0.0.1:8080" or "[::1]:8080", or a port)");
  return *address;
}

const std::string& read_text(const Field& field, std::string_view what) {
  const std::string& text = field.node().text;
  if (!field.is(Kind::string) || text.empty() || std::ranges::any_of(text, is_control)) field.expected(what);
  return text;
}

std::filesystem::path read_path(const Field& field) {
  const std::string& text = read_text(field, "a path");
  if (text.starts_with('~')) field.expected("a path without ~, which only a shell expands");
  return resolve_path(field, text);
}

std::filesystem::path resolve_path(const Field& field, const std::filesystem::path& path) {
  // ".." stays: after a symbolic link, it does not cancel the part before it.
  std::filesystem::path resolved;
  for (const auto& part : std::filesystem::absolute(field.source().folder / path))
    if (part != "." && !part.empty()) resolved /= part;
  return resolved;
}

std::size_t read_choice(const Field& field, Names names) {
  const std::string& text = read_text(field, alternatives(names));
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) field.expected(alternatives(names), nearest(text, names).value_or(""));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<Field> read_items(const Field& field) {
  if (!field.is(Kind::list)) field.expected("a list in square brackets");
  if (const std::size_t count = field.node().children.size(); count > longest_list)
    field.fail(fmt::format("expected at most {} items, found {}", longest_list, count));
  return field.children();
}

}  // namespace hyperpage::config
