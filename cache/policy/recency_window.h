#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include "cache/policy/age_buckets.h"
#include "cache/policy/class_returns.h"

namespace hyperpage {

// How much a recent request says about the next one, learned from the traffic.
//
// A window in the usual sense is an area of memory that keeps new pages safe from the filter, and the
// difficulty is its size. This window is a span of time. It lifts a page's priority after each request,
// by as much and for as long as pages with as many requests have lately been coming back. Where requests
// come in bursts it is high; where they are independent it is flat; and for a crawler's pages it is low.
//
// The evidence is a sample of requests, each watched until its page is next asked for, whether or not
// the cache keeps it. So what is learned never depends on what was evicted.
class RecencyWindow {
 public:
  RecencyWindow();

  // Takes every request. `requests` is the page's count with this one, over about the last `span`.
  void observe(std::uint64_t hash, ClassId cost_class, float requests, float span, Moment now);

  // The factor for a page with that count, `idle` requests after its last.
  float lift(ClassId cost_class, float requests, float idle) const {
    const std::size_t level = level_of(requests);
    return lifts_[level][Ages::of(idle + 1)] *
           class_factors_[std::min(level, classed_levels)][cost_class % ClassReturns::classes];
  }

  std::size_t memory_bytes() const { return sizeof(*this) + watched_.size() * sizeof(Watched); }

 private:
  using Ages = AgeBuckets<1>;
  using ByAge = std::array<float, Ages::count>;
  static constexpr std::size_t levels = 10;         // counts of 1, 2 to 3, 4 to 7, and so on
  static constexpr std::size_t classed_levels = 2;  // above these, a page's own count says enough

  struct Watched {
    std::uint32_t fingerprint;
    ClassId cost_class;
    float requests;
    float span;
    Tick since;  // 0: a free place
  };

  // What became of the watched requests of one level at each age.
  struct Outcomes {
    ByAge returned{};
    ByAge expected{};  // the returns that their counts alone predicted
  };

  struct Evidence {
    std::array<Outcomes, levels> by_level;
    std::array<ClassReturns, classed_levels> by_class;
  };

  static std::size_t level_of(float requests) { return std::min(levels - 1, AgeBuckets<0>::of(requests)); }
  static ByAge return_rates(const Outcomes& outcomes, const ByAge& expected_rates);
  static ByAge best_densities(const ByAge& rates);
  void note(Evidence& evidence, const Watched& watched, Tick now, bool returned) const;
  void end_watch(Watched& watched, Tick now, bool returned);
  void learn(Tick now, float span);

  std::vector<Watched> watched_;
  Evidence evidence_;
  std::array<ByAge, levels> lifts_{};
  std::array<ByAge, levels> expected_returns_{};                           // of a watch that lasts so long
  std::array<ClassReturns::Factors, classed_levels + 1> class_factors_{};  // the last are all 1
  std::size_t ended_since_decay_ = 0;
  Tick next_lesson_ = 0;
  std::minstd_rand random_;
};

}  // namespace hyperpage
