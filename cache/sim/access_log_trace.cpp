// hyperpage's own access log: one JSON object a line.
#include <nlohmann/json.hpp>

#include "cache/sim/record.h"

namespace hyperpage::sim {
namespace {

class AccessLogTrace final : public LogReader {
 public:
  using LogReader::LogReader;

  bool parse(std::string_view line) {
    entry_ = nlohmann::json::parse(line, nullptr, false);
    return entry_.is_object() && !text("cache").empty() && !text("time").empty();
  }

 private:
  std::string_view read(std::string_view line, Record& record) override {
    constexpr std::string_view malformed = "not an entry of hyperpage's access log";
    if (!parse(line)) return malformed;
    if (text("page").empty()) return "the reply was not a page that can be stored";
    const auto bytes = amount("size", most_bytes);
    record = {.key = text("page"),
              .host = text("host"),
              .target = text("target"),
              .class_name = text("class"),
              .time = parse_iso_time(text("time")),
              .cost_ms = amount("cost_ms", most_cost_ms),
              .ttl = amount("ttl", most_seconds)};
    if (!bytes || !record.time) return malformed;
    record.bytes = static_cast<std::uint64_t>(*bytes);
    return {};
  }

  std::string_view text(std::string_view name) const {
    const auto member = entry_.find(name);
    if (member == entry_.end() || !member->is_string()) return {};
    return member->get_ref<const std::string&>();
  }

  std::optional<double> amount(std::string_view name, double most) const {
    const auto member = entry_.find(name);
    if (member == entry_.end() || !member->is_number()) return std::nullopt;
    return std::clamp(member->get<double>(), 0.0, most);
  }

  nlohmann::json entry_;
};

}  // namespace

std::unique_ptr<RecordReader> open_access_log(std::string_view line, LineReader& lines,
                                              SkippedLines& skipped) {
  auto trace = std::make_unique<AccessLogTrace>(lines, skipped);
  if (!trace->parse(line)) return nullptr;
  lines.put_back();
  return trace;
}

}  // namespace hyperpage::sim
