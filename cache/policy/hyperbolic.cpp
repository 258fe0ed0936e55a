// The priority of "Hyperbolic Caching: Flexible Caching for Web Applications": requests / time in cache.
#include <algorithm>

#include "cache/policy/age_buckets.h"
#include "cache/policy/sampled_ranking.h"

namespace hyperpage {
namespace {

class Hyperbolic : public PriorityFunction {
 public:
  struct State {
    Tick entered_at;
    double requests;
  };

  Hyperbolic(const config::Policy& settings, const Valuation& value)
      : value_(value), beta_(settings.beta.value_or(0.1)), window_(settings.count_window.value_or(0)) {}

  // With beta below 1, a page starts nearer to the last victim: most newcomers are as unpopular.
  // The paper settles on 0.1, and its miss ratios cannot be reached without it.
  State on_insert(const RankedPage& page, Moment now) const {
    const double value = value_(page, now.time);
    const double like_victim = value > 0 ? std::min(1.0, last_evicted_priority_ / value) : 1;
    return {now.tick, beta_ + (1 - beta_) * like_victim};
  }

  // Windowing keeps no list of requests: it forgets the oldest as if all had been evenly spread.
  void on_hit(const RankedPage& /*page*/, State& state, Moment now) const {
    const Tick age = now.tick - state.entered_at;
    if (window_ > 0 && age > window_) {
      const double forgotten = static_cast<double>(age - window_) / static_cast<double>(window_);
      state = {now.tick - window_, state.requests * std::max(0.0, 1 - forgotten)};
    }
    state.requests += 1;
  }

  void on_evict(const RankedPage& page, const State& state, Moment now) {
    last_evicted_priority_ = (*this)(page, state, now);
  }

  float operator()(const RankedPage& page, const State& state, Moment now) const {
    const float age = std::max(1.0F, ticks_between(state.entered_at, now.tick));
    const auto window = static_cast<float>(window_);
    const float share = window_ > 0 && age > window ? std::max(0.0F, 2 - age / window) / window : 1 / age;
    return static_cast<float>(state.requests) * share * value_(page, now.time);
  }

 private:
  Valuation value_;
  double beta_;
  Tick window_;  // 0: none
  double last_evicted_priority_ = 0;
};

}  // namespace

std::unique_ptr<Ranking> make_hyperbolic(const config::Policy& settings, const Valuation& value) {
  return std::make_unique<SampledRanking<Hyperbolic>>(settings, Hyperbolic(settings, value));
}

}  // namespace hyperpage
