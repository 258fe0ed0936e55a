#include "cache/base/log.h"

#include <cstdio>
#include <mutex>
#include <string>

namespace hyperpage {
namespace {

std::mutex sink_mutex;
std::function<void(std::string_view)> current_sink;

}  // namespace

void log_line(std::string_view message) {
  std::string line;
  for (const char c : message) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || byte == 0x7f) {
      line += fmt::format("\\x{:02x}", byte);
    } else {
      line += c;
    }
  }
  const std::lock_guard lock(sink_mutex);
  if (current_sink) {
    current_sink(line);
  } else {
    std::fputs(("hyperpage: " + line + '\n').c_str(), stderr);
  }
}

void redirect_log(std::function<void(std::string_view)> sink) {
  const std::lock_guard lock(sink_mutex);
  current_sink = std::move(sink);
}

bool LogThrottle::allows() {
  const auto now = std::chrono::steady_clock::now();
  auto next = next_.load();
  return now >= next && next_.compare_exchange_strong(next, now + std::chrono::seconds(10));
}

}  // namespace hyperpage
