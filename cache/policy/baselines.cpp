// The classic policies that the papers measure themselves against.
#include "cache/policy/ordered_ranking.h"

namespace hyperpage {
namespace {

class LeastRecentlyUsed final : public OrderedRanking {
  double priority(const RankedPage& /*page*/, std::uint64_t /*requests*/, Moment now) const override {
    return static_cast<double>(now.tick);
  }
};

class LeastFrequentlyUsed : public OrderedRanking {
 public:
  explicit LeastFrequentlyUsed(const Valuation& value) : value_(value) {}

 protected:
  double priority(const RankedPage& page, std::uint64_t requests, Moment now) const override {
    return static_cast<double>(requests) * value_(page, now.time);
  }

 private:
  Valuation value_;
};

// Greedy-Dual-Size-Frequency: each request starts from the last victim's priority, so idle pages sink.
class GreedyDual final : public LeastFrequentlyUsed {
 public:
  using LeastFrequentlyUsed::LeastFrequentlyUsed;

 private:
  double priority(const RankedPage& page, std::uint64_t requests, Moment now) const override {
    return last_evicted_priority() + LeastFrequentlyUsed::priority(page, requests, now);
  }
};

}  // namespace

std::unique_ptr<Ranking> make_lru(const config::Policy& /*settings*/, const Valuation& /*value*/) {
  return std::make_unique<LeastRecentlyUsed>();
}

std::unique_ptr<Ranking> make_lfu(const config::Policy& /*settings*/, const Valuation& value) {
  return std::make_unique<LeastFrequentlyUsed>(value);
}

std::unique_ptr<Ranking> make_gdsf(const config::Policy& /*settings*/, const Valuation& value) {
  return std::make_unique<GreedyDual>(value);
}

}  // namespace hyperpage
