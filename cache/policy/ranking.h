#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "cache/policy/frequency_sketch.h"
#include "cache/policy/ranked_page.h"
#include "cache/policy/valuation.h"
#include "config/settings.h"

namespace hyperpage {

// A set of pages that can name the one least worth keeping. SampledRanking and OrderedRanking make one
// from a priority function; RankedPolicy makes a policy from one.
class Ranking {
 public:
  virtual ~Ranking() = default;

  virtual const RankedPage* find(Slot slot) const = 0;
  virtual void add(const RankedPage& page, Moment now) = 0;

  // These take only pages that are held.
  virtual void hit(Slot slot, Moment now) = 0;
  virtual void amend(const RankedPage& page) = 0;
  virtual void erase(Slot slot) = 0;
  virtual void evict(Slot slot, Moment now) = 0;  // unlike an erasure, tells the priority function

  virtual const RankedPage& victim(Moment now) = 0;  // there must be a page

  // For a ranking that also knows the pages that it does not hold: a request for one, and whether one
  // is worth more than a victim. Without an answer, the filter compares frequencies.
  virtual void miss(std::uint64_t /*hash*/, ClassId /*cost_class*/, Moment /*now*/) {}
  virtual std::optional<bool> outranks(const RankedPage& /*newcomer*/, Slot /*victim*/, Moment /*now*/) {
    return std::nullopt;
  }

  virtual std::size_t pages() const = 0;
  virtual std::size_t memory_bytes() const = 0;
};

// policy.cpp gives these their names.
std::unique_ptr<Ranking> make_default_ranking(const config::Policy& settings, const Valuation& value,
                                              const FrequencySketch& sketch);
std::unique_ptr<Ranking> make_gdsf(const config::Policy& settings, const Valuation& value);
std::unique_ptr<Ranking> make_hyperbolic(const config::Policy& settings, const Valuation& value);
std::unique_ptr<Ranking> make_lfu(const config::Policy& settings, const Valuation& value);
std::unique_ptr<Ranking> make_lhd(const config::Policy& settings, const Valuation& value);
std::unique_ptr<Ranking> make_lru(const config::Policy& settings, const Valuation& value);

}  // namespace hyperpage
