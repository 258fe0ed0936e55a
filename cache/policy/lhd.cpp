// The priority of "LHD: Improving Cache Hit Rate by Maximizing Hit Density": the chance of a hit over the
// expected time in cache, both learned from the ages at which pages like this one were hit or evicted.
#include <algorithm>
#include <array>
#include <limits>
#include <random>
#include <vector>

#include "cache/policy/age_buckets.h"
#include "cache/policy/sampled_ranking.h"

namespace hyperpage {
namespace {

using Ages = AgeBuckets<2>;
using ByAge = std::array<float, Ages::count>;

constexpr std::size_t last_hit_classes = 16;
constexpr std::size_t apps = 16;
constexpr float histogram_decay = 0.9F;
constexpr std::uint64_t explorer_odds = 100;  // 1% of the bytes
constexpr float explorer_age_per_page = 100;  // finds every loop that could give 1% of hits
constexpr float borrowed_events = 4;

// For the pages that reach each age: how many there were, their hits, and their time in cache from then on.
struct Prospects {
  ByAge events{};
  ByAge hits{};
  ByAge time{};
};

struct Histograms {
  Prospects prospects() const {
    Prospects sums;
    float events = 0;
    float later_hits = 0;
    float time = 0;
    for (std::size_t age = Ages::count; age-- > 0;) {
      const float ended = hits[age] + evictions[age];
      time += (events + ended / 2) * Ages::width(age);
      sums.time[age] = time;
      sums.events[age] = events += ended;
      sums.hits[age] = later_hits += hits[age];
    }
    return sums;
  }

  ByAge hits{};
  ByAge evictions{};
};

// The paper's caches see a million requests between reconfigurations. Here a class with few events of
// its own borrows some from all classes together, and those from LRU, so a small site learns too.
struct HitClass {
  void reconfigure(const Prospects& all) {
    const Prospects own = histograms.prospects();
    for (std::size_t age = 0; age < Ages::count; ++age) {
      const float borrowed = borrowed_events / (all.events[age] + 1);
      densities[age] = (own.hits[age] + borrowed * (all.hits[age] + 0.01F)) /
                       (own.time[age] + borrowed * (all.time[age] + Ages::start(age)));
    }
  }

  Histograms histograms;
  ByAge densities{};
};

class HitDensity : public PriorityFunction {
 public:
  struct State {
    Tick requested_at;
    std::uint32_t bytes;  // as charged to the explorers' share
    std::uint8_t last_hit_class;
    bool is_explorer;
  };

  explicit HitDensity(const Valuation& value) : value_(value) {}

  State on_insert(const RankedPage& page, Moment now) {
    reconfigure_if_due(now);
    const auto bytes = static_cast<std::uint32_t>(std::min<std::uint64_t>(page.bytes, UINT32_MAX));
    bytes_ += bytes;
    // Explorers stay whatever their rank, or ages at which nothing is kept would never show a hit.
    const bool explores = (explorer_bytes_ + bytes) * explorer_odds <= bytes_ && random_() % 32 == 0;
    if (explores) explorer_bytes_ += bytes;
    return {now.tick, bytes, 0, explores};
  }

  void on_hit(const RankedPage& page, State& state, Moment now) {
    reconfigure_if_due(now);
    const float age = ticks_between(state.requested_at, now.tick);
    class_of(page, state).histograms.hits[Ages::of(age)] += 1;
    stop_exploring(state);
    state = {now.tick, state.bytes, last_hit_class(age), false};
  }

  void on_evict(const RankedPage& page, const State& state, Moment now) {
    class_of(page, state).histograms.evictions[Ages::of(ticks_between(state.requested_at, now.tick))] += 1;
  }

  void on_remove(const State& state) {
    stop_exploring(state);
    bytes_ -= state.bytes;
  }

  float operator()(const RankedPage& page, const State& state, Moment now) {
    const float age = ticks_between(state.requested_at, now.tick);
    if (state.is_explorer && age < explorer_age_per_page * static_cast<float>(now.pages)) {
      return std::numeric_limits<float>::max();
    }
    return class_of(page, state).densities[Ages::of(age)] * value_(page, now.time);
  }

  std::size_t memory_bytes() const {
    std::size_t bytes = 0;
    for (const auto& app : classes_) bytes += app.size() * sizeof(HitClass);
    return bytes;
  }

 private:
  // Class 0 is for pages with no hit yet. The rest span ages up to about four million requests.
  static std::uint8_t last_hit_class(float age) {
    return static_cast<std::uint8_t>(std::min(last_hit_classes - 1, 1 + AgeBuckets<0>::of(age) * 2 / 3));
  }

  // A page's cost class stands for the paper's app id.
  HitClass& class_of(const RankedPage& page, const State& state) {
    std::vector<HitClass>& app = classes_[page.cost_class % apps];
    if (app.empty()) start_app(app);
    return app[state.last_hit_class];
  }

  void start_app(std::vector<HitClass>& app) const {
    app.resize(last_hit_classes);
    for (HitClass& hit_class : app) hit_class.reconfigure(all_);
  }

  void stop_exploring(const State& state) {
    if (state.is_explorer) explorer_bytes_ -= state.bytes;
  }

  // Often at first, and then each time the cache has had some requests for every page.
  void reconfigure_if_due(Moment now) {
    if (now.tick < next_reconfiguration_) return;
    next_reconfiguration_ = now.tick + std::min<Tick>(now.tick / 4 + 64, std::max<Tick>(8192, 4 * now.pages));
    Histograms all;
    const auto age_into = [](ByAge& counts, ByAge& sums) {
      for (std::size_t age = 0; age < Ages::count; ++age) {
        counts[age] = counts[age] < 1e-6F ? 0 : counts[age] * histogram_decay;
        sums[age] += counts[age];
      }
    };
    for (auto& app : classes_) {
      for (HitClass& hit_class : app) {
        age_into(hit_class.histograms.hits, all.hits);
        age_into(hit_class.histograms.evictions, all.evictions);
      }
    }
    all_ = all.prospects();
    for (auto& app : classes_) {
      for (HitClass& hit_class : app) hit_class.reconfigure(all_);
    }
  }

  Valuation value_;
  std::array<std::vector<HitClass>, apps> classes_;  // an app's are made when it is first seen
  Prospects all_;
  Tick next_reconfiguration_ = 0;
  std::uint64_t bytes_ = 0;
  std::uint64_t explorer_bytes_ = 0;
  std::minstd_rand random_;
};

}  // namespace

std::unique_ptr<Ranking> make_lhd(const config::Policy& settings, const Valuation& value) {
  return std::make_unique<SampledRanking<HitDensity>>(settings, HitDensity(value));
}

}  // namespace hyperpage
