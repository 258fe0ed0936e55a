#include "cache/sim/record.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>

#include "cache/base/text.h"

namespace hyperpage::sim {
namespace {

// `9` in the shape stands for a digit, and `_` for any character.
bool starts_with_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text.substr(0, shape.size()), shape, [](char c, char wanted) {
    return wanted == '9' ? is_digit(c) : wanted == '_' || c == wanted;
  });
}

int number_at(std::string_view text, std::size_t start, std::size_t digits) {
  return static_cast<int>(parse_digits(text.substr(start, digits)).value_or(0));
}

std::optional<int> zone_seconds(std::string_view zone) {
  if (zone.empty() || zone == "Z" || zone == "UTC") return 0;
  if (zone.front() != '+' && zone.front() != '-') return std::nullopt;
  const int sign = zone.front() == '-' ? -1 : 1;
  for (const std::string_view shape : {"_99", "_9999", "_99:99"}) {
    if (zone.size() != shape.size() || !starts_with_shape(zone, shape)) continue;
    return sign *
           (number_at(zone, 1, 2) * 3600 + (zone.size() > 3 ? number_at(zone, zone.size() - 2, 2) * 60 : 0));
  }
  return std::nullopt;
}

// `clock` is "01:02:03", then perhaps a fraction and a zone.
std::optional<double> seconds_since_1970(int year, int month, int day, std::string_view clock) {
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok() || !starts_with_shape(clock, "99:99:99")) return std::nullopt;
  const std::size_t zone_start = std::min(clock.size(), clock.find_first_not_of("0123456789.", 6));
  const auto zone = zone_seconds(trim(clock.substr(zone_start)));
  const auto second = parse_amount(clock.substr(6, zone_start - 6));
  const int hour = number_at(clock, 0, 2);
  const int minute = number_at(clock, 3, 2);
  if (!zone || !second || hour > 23 || minute > 59 || *second >= 61) return std::nullopt;
  const auto days = static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
  return days * 86400 + hour * 3600 + minute * 60 - *zone + *second;
}

}  // namespace

void SkippedLines::add(std::string_view reason, std::uint64_t line) {
  ++tallies_.try_emplace(reason, Tally{line, 0}).first->second.lines;
}

std::vector<std::string> SkippedLines::describe() const {
  std::vector<std::string> notes;
  notes.reserve(tallies_.size());
  for (const auto& [reason, tally] : tallies_) {
    notes.push_back(tally.lines == 1 ? fmt::format("skipped 1 line (line {}): {}", tally.first_line, reason)
                                     : fmt::format("skipped {} lines (the first is line {}): {}", tally.lines,
                                                   tally.first_line, reason));
  }
  return notes;
}

bool LogReader::next(Record& record) {
  while (const auto line = lines_.next()) {
    if (trim(*line).empty()) continue;
    const std::string_view reason = read(*line, record);
    if (reason.empty()) return true;
    skipped_.add(reason, lines_.number());
  }
  return false;
}

std::optional<double> parse_amount(std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc{} || end != text.end() || !std::isfinite(number) || number < 0) return std::nullopt;
  return number;
}

std::optional<double> parse_iso_time(std::string_view text) {
  if (!starts_with_shape(text, "9999-99-99_")) return std::nullopt;
  return seconds_since_1970(number_at(text, 0, 4), number_at(text, 5, 2), number_at(text, 8, 2),
                            text.substr(11));
}

std::optional<double> parse_log_time(std::string_view text) {
  if (text.size() < 19) return std::nullopt;
  constexpr std::array<std::string_view, 12> months{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                    "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  if (!starts_with_shape(text, "99/___/9999:")) return parse_iso_time(text);
  const auto month = static_cast<int>(std::ranges::find(months, text.substr(3, 3)) - months.begin()) + 1;
  return seconds_since_1970(number_at(text, 7, 4), month, number_at(text, 0, 2), text.substr(12));
}

void set_url(Record& record, std::string_view url) {
  if (url.starts_with('/')) {
    record.target = url;
  } else if (url.starts_with("http://") || url.starts_with("https://")) {
    url.remove_prefix(url.find(':') + 3);
    record.host = before(url, '/');
    record.target = record.host.size() < url.size() ? url.substr(record.host.size()) : "/";
  }
}

}  // namespace hyperpage::sim
