#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cache/sim/line_reader.h"

namespace hyperpage::sim {

// What a trace says of one request. Its text is valid until the next record is read.
struct Record {
  std::string_view key;  // empty: the host and target make the key
  std::string_view host;
  std::string_view target;  // empty: the trace has no URL for routes to match
  std::string_view class_name;
  std::optional<double> time;          // in seconds, from any starting point
  std::optional<std::uint64_t> bytes;  // absent: as when the page was last seen
  std::optional<double> cost_ms;
  std::optional<double> ttl;  // in seconds; absent: as the routes say, or else for ever
  bool is_error = false;      // its path then makes no class, as in the server
};

// The largest numbers that a trace may hold, beyond which sums and times would overflow.
inline constexpr double most_seconds = 4e12;
inline constexpr double most_bytes = 1e14;
inline constexpr double most_cost_ms = 1e9;

// The lines that were left out, by reason.
class SkippedLines {
 public:
  void add(std::string_view reason, std::uint64_t line);  // `reason` must be a literal
  std::vector<std::string> describe() const;

 private:
  struct Tally {
    std::uint64_t first_line;
    std::uint64_t lines;
  };
  std::map<std::string_view, Tally> tallies_;
};

class RecordReader {
 public:
  virtual ~RecordReader() = default;
  virtual bool next(Record& record) = 0;  // false at the end
};

// A log holds a request on each line. Lines of no use are skipped and counted, as any real log has some.
class LogReader : public RecordReader {
 public:
  LogReader(LineReader& lines, SkippedLines& skipped) : lines_(lines), skipped_(skipped) {}
  bool next(Record& record) final;

 protected:
  // Fills in `record`, or returns the reason to skip the line.
  virtual std::string_view read(std::string_view line, Record& record) = 0;

 private:
  LineReader& lines_;
  SkippedLines& skipped_;
};

// Each returns null unless `line`, the last that `lines` gave, starts a trace in its format.
std::unique_ptr<RecordReader> open_csv(std::string_view line, LineReader& lines);
std::unique_ptr<RecordReader> open_access_log(std::string_view line, LineReader& lines,
                                              SkippedLines& skipped);
std::unique_ptr<RecordReader> open_combined_log(std::string_view line, LineReader& lines,
                                                SkippedLines& skipped);

// A finite number that is not negative, and nothing else.
std::optional<double> parse_amount(std::string_view text);

// "2026-12-20T01:02:03.456Z" and its usual variants, in seconds since 1970. No zone means UTC.
std::optional<double> parse_iso_time(std::string_view text);

// The same, or "20/Dec/2026:01:02:03 +0000".
std::optional<double> parse_log_time(std::string_view text);

// Fills in `host` and `target` if `url` is a path or an absolute URL.
void set_url(Record& record, std::string_view url);

}  // namespace hyperpage::sim
