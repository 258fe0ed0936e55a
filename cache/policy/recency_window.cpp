#include "cache/policy/recency_window.h"

#include <algorithm>
#include <cmath>

#include "cache/policy/scramble.h"

namespace hyperpage {
namespace {

constexpr std::size_t watch_places = 8192;
constexpr std::size_t watch_length = 16;  // in requests for each cached page, on average
constexpr float prior_returns = 8;        // how many returns it takes to outweigh a guess
constexpr float decay = 0.75F;            // of old evidence, each time the places have been turned over

}  // namespace

RecencyWindow::RecencyWindow() : watched_(watch_places) { class_factors_.back().fill(1); }

void RecencyWindow::observe(std::uint64_t hash, ClassId cost_class, float requests, float span, Moment now) {
  hash = scramble(hash, 0x8ebc6af09c88c6e3U);
  Watched& place = watched_[hash % watch_places];
  const auto fingerprint = static_cast<std::uint32_t>(hash >> 32U);
  if (place.since != 0 && place.fingerprint == fingerprint) end_watch(place, now.tick, true);
  // The chance is the same for a free place as for a taken one, or the sample would favour busy pages.
  if (random_() * watch_length * now.pages < watch_places * std::minstd_rand::max()) {
    if (place.since != 0) end_watch(place, now.tick, false);
    place = {fingerprint, cost_class, requests, span, now.tick};
  }
  if (now.tick < next_lesson_) return;
  learn(now.tick, span);
  next_lesson_ = now.tick + std::min<Tick>(now.tick / 4 + 16, std::max(2 * watch_places, now.pages));
}

void RecencyWindow::note(Evidence& evidence, const Watched& watched, Tick now, bool returned) const {
  const float age = ticks_between(watched.since, now);
  const std::size_t bucket = Ages::of(age);
  const std::size_t level = level_of(watched.requests);
  Outcomes& outcomes = evidence.by_level[level];
  outcomes.returned[bucket] += returned ? 1 : 0;
  // The count goes on standing for a longer span while the page is idle, as it does in the priority.
  // Otherwise that ageing would be learned as a lift, and so be applied twice.
  for (std::size_t lived = 0; lived <= bucket; ++lived) {
    const float waited =
        lived < bucket ? Ages::width(lived) : std::max(0.0F, age - Ages::start(bucket)) + 0.5F;
    outcomes.expected[lived] += waited * watched.requests / (watched.span + Ages::start(lived));
  }
  if (level >= classed_levels) return;
  evidence.by_class[level].add(watched.cost_class, returned, expected_returns_[level][bucket]);
}

void RecencyWindow::end_watch(Watched& watched, Tick now, bool returned) {
  note(evidence_, watched, now, returned);
  watched.since = 0;
  if (++ended_since_decay_ < watch_places) return;
  ended_since_decay_ = 0;
  for (ClassReturns& returns : evidence_.by_class) returns.decay(decay);
  for (Outcomes& outcomes : evidence_.by_level) {
    for (ByAge* sums : {&outcomes.returned, &outcomes.expected}) {
      for (float& sum : *sums) sum = sum < 1e-6F ? 0 : sum * decay;  // stops short of slow denormal numbers
    }
  }
}

// For each age, the expected rate times the returns seen over those expected. Where there are few, it
// leans on a guess: the factor at the age before, falling as 1 / age once the page is overdue.
RecencyWindow::ByAge RecencyWindow::return_rates(const Outcomes& outcomes, const ByAge& expected_rates) {
  ByAge rates{};
  float guess = 1;
  for (std::size_t age = 0; age < Ages::count; ++age) {
    guess = (outcomes.returned[age] + prior_returns) / (outcomes.expected[age] + prior_returns / guess);
    rates[age] = guess * expected_rates[age];
    if (rates[age] * Ages::start(age + 1) > 1) guess *= Ages::start(age) / Ages::start(age + 1);
  }
  return rates;
}

// A page may be worth keeping through a lull for what follows it, as in a loop. So each age gets the hits
// per time of the best stay that starts there, which is LHD's hit density with a free horizon.
RecencyWindow::ByAge RecencyWindow::best_densities(const ByAge& rates) {
  ByAge chances{};
  for (std::size_t age = 0; age < Ages::count; ++age)
    chances[age] = -std::expm1(-rates[age] * Ages::width(age));
  ByAge best = rates;
  for (std::size_t age = 0; age < Ages::count; ++age) {
    float hits = 0;
    float time = 0;
    for (std::size_t until = age; until < Ages::count && hits < 0.99F; ++until) {
      const float hit = (1 - hits) * chances[until];
      hits += hit;
      time += hit / rates[until];
      best[age] = std::max(best[age], hits / time);
    }
  }
  return best;
}

void RecencyWindow::learn(Tick now, float span) {
  // The watches still under way are evidence too: of pages that have not come back.
  Evidence evidence = evidence_;
  for (const Watched& watched : watched_) {
    if (watched.since != 0) note(evidence, watched, now, false);
  }
  for (std::size_t level = 0; level < levels; ++level) {
    ByAge expected_rates{};
    for (std::size_t age = 0; age < Ages::count; ++age)
      expected_rates[age] = AgeBuckets<0>::start(level) / (span + Ages::start(age));
    const ByAge rates = return_rates(evidence.by_level[level], expected_rates);
    const ByAge densities = best_densities(rates);
    float returns_before = 0;
    for (std::size_t age = 0; age < Ages::count; ++age) {
      lifts_[level][age] = densities[age] / expected_rates[age];
      const float returns = rates[age] * Ages::width(age);
      expected_returns_[level][age] = returns_before + returns / 2;
      returns_before += returns;
    }
    if (level < classed_levels) class_factors_[level] = evidence.by_class[level].factors(prior_returns);
  }
}

}  // namespace hyperpage
