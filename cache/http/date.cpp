#include "cache/http/date.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cache/base/text.h"

namespace hyperpage {
namespace {

constexpr std::array<std::string_view, 12> month_names{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                       "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
constexpr std::array<std::string_view, 7> day_names{"Sunday",   "Monday", "Tuesday", "Wednesday",
                                                    "Thursday", "Friday", "Saturday"};

// What follows the day's name. Small letters stand for parts: day, month's name, year, hour, minute,
// second; `e` is a digit of the day, or a space.
constexpr std::string_view fixed_layout = ", dd nnn yyyy hh:mm:ss GMT";
constexpr std::string_view rfc850_layout = ", dd-nnn-yy hh:mm:ss GMT";
constexpr std::string_view asctime_layout = " nnn ed hh:mm:ss yyyy";

struct Parts {
  int day = 0;
  int year = 0;
  int hour = 0;
  int minute = 0;
  int second = 0;

  int* named(char letter) {
    switch (letter) {
      case 'd':
      case 'e':
        return &day;
      case 'y':
        return &year;
      case 'h':
        return &hour;
      case 'm':
        return &minute;
      case 's':
        return &second;
      default:
        return nullptr;
    }
  }
};

std::optional<Parts> read_numbers(std::string_view text, std::string_view layout) {
  if (text.size() != layout.size()) return std::nullopt;
  Parts parts;
  for (std::size_t i = 0; i < layout.size(); ++i) {
    if (layout[i] == 'n' || (layout[i] == 'e' && text[i] == ' ')) continue;
    int* part = parts.named(layout[i]);
    if (part ? !is_digit(text[i]) : to_lower(text[i]) != to_lower(layout[i])) return std::nullopt;
    if (part) *part = *part * 10 + (text[i] - '0');
  }
  return parts;
}

std::chrono::year_month_day date_of(Time time) { return std::chrono::floor<std::chrono::days>(time); }

std::optional<Time> read_date(std::string_view text, std::string_view layout, Time now) {
  auto parts = read_numbers(text, layout);
  if (!parts || parts->hour > 23 || parts->minute > 59 || parts->second > 60) return std::nullopt;
  if (layout == rfc850_layout) {
    const int latest = static_cast<int>(date_of(now).year()) + 50;
    parts->year = latest - (latest - parts->year) % 100;
  }
  const std::string_view name = text.substr(layout.find('n'), 3);
  const auto* month =
      std::ranges::find_if(month_names, [&](auto one) { return equals_ignoring_case(one, name); });
  const auto date =
      std::chrono::year(parts->year) / static_cast<int>(month - month_names.begin() + 1) / parts->day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date) + parts->hour * 1h + parts->minute * 1min + parts->second * 1s;
}

}  // namespace

std::optional<Time> parse_http_date(std::string_view text, Time now) {
  for (const std::string_view day : day_names) {
    if (starts_with_ignoring_case(text, day)) return read_date(text.substr(day.size()), rfc850_layout, now);
    if (starts_with_ignoring_case(text, day.substr(0, 3))) {
      text.remove_prefix(3);
      return read_date(text, text.starts_with(',') ? fixed_layout : asctime_layout, now);
    }
  }
  return std::nullopt;
}

std::string format_http_date(Time time) {
  const auto date = date_of(time);
  const std::int64_t second = whole_seconds(time - std::chrono::sys_days(date));
  return fmt::format("{}, {:02} {} {:04} {:02}:{:02}:{:02} GMT",
                     day_names[std::chrono::weekday(date).c_encoding()].substr(0, 3),
                     static_cast<unsigned>(date.day()), month_names[static_cast<unsigned>(date.month()) - 1],
                     static_cast<int>(date.year()), second / 3600, second / 60 % 60, second % 60);
}

}  // namespace hyperpage
