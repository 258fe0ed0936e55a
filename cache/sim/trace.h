#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "cache/base/hash.h"
#include "cache/http/site_rules.h"
#include "cache/policy/cost_classes.h"
#include "cache/sim/record.h"
#include "cache/sim/request.h"
#include "config/settings.h"

namespace hyperpage::sim {

// The requests in a trace of any format, as a server with these settings would key, class and time them.
// Throws UsageError if the trace cannot be read.
class Trace {
 public:
  Trace(ByteSource& bytes, const config::Settings& settings);

  bool next(Request& request);  // false at the end

  const CostClasses& classes() const { return classes_; }  // their names and weights; no costs
  bool has_costs() const { return costed_requests_ > 0; }
  std::vector<std::string> notes() const;  // what was skipped or assumed so far

 private:
  struct Seen {
    std::uint64_t bytes;
    float cost_ms;
  };

  std::unique_ptr<RecordReader> open();
  std::string_view convert(Record& record, Request& request);
  bool route(Record& record, PageFacts& page);
  ClassId class_named(std::string_view name, ClassSource source);
  bool measure(const Record& record, PageFacts& page);
  Time advance(const Record& record);

  LineReader lines_;
  SkippedLines skipped_;
  std::unique_ptr<RecordReader> records_;
  SiteRules rules_;
  CostClasses classes_;
  boost::unordered_flat_map<std::uint64_t, ClassId, SaltedHash> class_ids_;  // by the name's hash
  boost::unordered_flat_map<std::uint64_t, Seen, SaltedHash> seen_;  // for logs, whose lines may lack a size
  Time now_ = Time::min();
  std::uint64_t requests_ = 0;
  std::uint64_t costed_requests_ = 0;
  std::uint64_t late_requests_ = 0;
  double total_cost_ms_ = 0;
  bool has_times_ = false;
  bool has_lifetimes_ = false;
};

}  // namespace hyperpage::sim
