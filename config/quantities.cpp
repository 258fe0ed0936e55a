#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <span>

#include "config/characters.h"
#include "config/values.h"

namespace hyperpage::config {
namespace {

struct Unit {
  std::string_view names;  // each with a space on both sides
  double factor;
};

constexpr auto size_units = std::to_array<Unit>({{" b byte bytes ", 1},
                                                 {" kb ", 1e3},
                                                 {" mb ", 1e6},
                                                 {" gb ", 1e9},
                                                 {" tb ", 1e12},
                                                 {" k ki kib ", 0x1p10},
                                                 {" m mi mib ", 0x1p20},
                                                 {" g gi gib ", 0x1p30},
                                                 {" t ti tib ", 0x1p40}});

constexpr double one_second = 1e6;
constexpr auto duration_units = std::to_array<Unit>({{" ms millisecond milliseconds ", one_second / 1000},
                                                     {" s sec secs second seconds ", one_second},
                                                     {" m min mins minute minutes ", 60 * one_second},
                                                     {" h hr hrs hour hours ", 3600 * one_second},
                                                     {" d day days ", 86'400 * one_second},
                                                     {" w week weeks ", 7 * 86'400 * one_second}});

// Removes and returns the leading run of `characters`.
std::string_view take(std::string_view& text, std::string_view characters) {
  const std::string_view run = text.substr(0, text.find_first_not_of(characters));
  text.remove_prefix(run.size());
  return run;
}

// A number and its unit's factor, which is absent when no unit follows.
struct Term {
  double number = 0;
  std::optional<double> factor;
};

std::optional<Term> take_term(std::string_view& text, std::span<const Unit> units) {
  take(text, " ");
  const std::string_view number = take(text, "0123456789.");
  take(text, " ");
  const std::string_view name = take(text, "abcdefghijklmnopqrstuvwxyz");
  take(text, " ");

  Term term;
  const auto [end, error] = std::from_chars(number.begin(), number.end(), term.number);
  if (error != std::errc() || end != number.end()) return std::nullopt;
  if (name.empty()) return term;
  for (const Unit& unit : units)
    if (unit.names.find(fmt::format(" {} ", name)) != std::string_view::npos)
      return Term{term.number, unit.factor};
  return std::nullopt;
}

}  // namespace

std::optional<std::uint64_t> parse_size(std::string_view text) {
  const std::string lower = lower_case(text);
  std::string_view rest = lower;
  const auto term = take_term(rest, size_units);
  if (!term || !rest.empty()) return std::nullopt;
  const double factor = term->factor.value_or(1);
  const double bytes = term->number * factor;
  const bool splits_a_byte = factor == 1 && bytes != std::floor(bytes);
  if (splits_a_byte || bytes > static_cast<double>(largest_size)) return std::nullopt;
  return std::llround(bytes);
}

std::optional<Duration> parse_duration(std::string_view text) {
  const std::string lower = lower_case(text);
  std::string_view rest = lower;
  double microseconds = 0;
  bool first = true;
  do {
    const auto term = take_term(rest, duration_units);
    // "1h30" could mean minutes or seconds, so only a lone number may go without a unit.
    if (!term || (!term->factor && !(first && rest.empty()))) return std::nullopt;
    microseconds += term->number * term->factor.value_or(one_second);
    first = false;
  } while (!rest.empty());
  if (microseconds > static_cast<double>(longest_duration.count())) return std::nullopt;
  return Duration(std::llround(microseconds));
}

std::string format_size(std::uint64_t bytes) {
  constexpr std::array names{"B", "KiB", "MiB", "GiB", "TiB"};
  const auto rounded = [](double number) { return std::round(number * 10) / 10; };
  auto number = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; rounded(number) >= 1024 && unit + 1 < names.size(); ++unit) number /= 1024;
  return fmt::format("{}{}", rounded(number), names[unit]);
}

}  // namespace hyperpage::config
