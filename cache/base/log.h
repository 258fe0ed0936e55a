#pragma once

#include <fmt/core.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <string_view>

namespace hyperpage {

// Writes one line to standard error. Control characters in it are escaped.
void log_line(std::string_view message);

template <class... Arguments>
void log(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  log_line(fmt::format(format, std::forward<Arguments>(arguments)...));
}

// Sends lines to `sink` instead; an empty one restores standard error.
void redirect_log(std::function<void(std::string_view)> sink);

// Keeps a fault that repeats from flooding the log.
class LogThrottle {
 public:
  // True at most once in ten seconds.
  bool allows();

 private:
  std::atomic<std::chrono::steady_clock::time_point> next_{};
};

}  // namespace hyperpage
