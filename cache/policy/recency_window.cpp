#include "cache/policy/recency_window.h"

#include <algorithm>
#include <cmath>

#include "cache/policy/scramble.h"

namespace hyperpage {
namespace {

constexpr std::size_t watch_places = 4096;
constexpr std::size_t watch_length = 16;  // in requests for each cached page, on average
constexpr float prior_returns = 8;        // how many returns it takes to outweigh a guess
constexpr float decay = 0.75F;            // of old evidence, each time the places have been turned over

}  // namespace

RecencyWindow::RecencyWindow() : watched_(watch_places) {}

void RecencyWindow::observe(std::uint64_t hash, float requests, Tick now, std::uint64_t span,
                            std::size_t cached_pages) {
  Watched& place = watched_[scramble(hash, 0x8ebc6af09c88c6e3U) % watch_places];
  if (place.since != 0 && place.hash == hash) end_watch(place, now, true);
  // The chance is the same for a free place as for a taken one, or the sample would favour busy pages.
  if (random_() * watch_length * cached_pages < watch_places * std::minstd_rand::max()) {
    if (place.since != 0) end_watch(place, now, false);
    place = {hash, now, level_of(requests)};
  }
  if (now < next_lesson_) return;
  learn(now, span);
  next_lesson_ = now + std::min<Tick>(now / 4 + 16, std::max(2 * watch_places, cached_pages));
}

std::size_t RecencyWindow::Outcomes::end_watch(float age) {
  const std::size_t bucket = Ages::of(age);
  ended[bucket] += 1;
  waited[bucket] += std::max(0.0F, age - Ages::start(bucket)) + 0.5F;
  return bucket;
}

void RecencyWindow::end_watch(Watched& watched, Tick now, bool returned) {
  Outcomes& level = outcomes_[watched.level];
  const std::size_t bucket = level.end_watch(ticks_between(watched.since, now));
  if (returned) level.returned[bucket] += 1;
  watched.since = 0;
  if (++ended_since_decay_ < watch_places) return;
  ended_since_decay_ = 0;
  for (Outcomes& outcomes : outcomes_) {
    for (ByAge* sums : {&outcomes.ended, &outcomes.returned, &outcomes.waited}) {
      for (float& sum : *sums) sum = sum < 1e-6F ? 0 : sum * decay;  // stops short of slow denormal numbers
    }
  }
}

// For each age, the returns over the time spent waiting for them. Where there are few, it leans on a
// guess: the rate at the age before, falling as 1 / age once the page is overdue.
RecencyWindow::ByAge RecencyWindow::return_rates(const Outcomes& outcomes, float expected_rate) {
  ByAge waited = outcomes.waited;
  float outlasted = 0;
  for (std::size_t age = Ages::count; age-- > 0;) {
    waited[age] += outlasted * Ages::width(age);
    outlasted += outcomes.ended[age];
  }
  ByAge rates{};
  float guess = expected_rate;
  for (std::size_t age = 0; age < Ages::count; ++age) {
    rates[age] = (outcomes.returned[age] + prior_returns) / (waited[age] + prior_returns / guess);
    guess = rates[age];
    if (guess * Ages::start(age + 1) > 1) guess *= Ages::start(age) / Ages::start(age + 1);
  }
  return rates;
}

void RecencyWindow::learn(Tick now, std::uint64_t span) {
  // The watches still under way are evidence too: of pages that have not come back.
  auto outcomes = outcomes_;
  for (const Watched& watched : watched_) {
    if (watched.since != 0) outcomes[watched.level].end_watch(ticks_between(watched.since, now));
  }
  for (std::size_t level = 0; level < levels; ++level) {
    const float expected_rate = AgeBuckets<0>::start(level) / static_cast<float>(span);
    const ByAge rates = return_rates(outcomes[level], expected_rate);
    // A page may be worth keeping through a lull for what follows it, as in a loop. So each age gets the
    // hits per time of the best stay that starts there, which is LHD's hit density with a free horizon.
    ByAge chances{};
    for (std::size_t age = 0; age < Ages::count; ++age)
      chances[age] = -std::expm1(-rates[age] * Ages::width(age));
    for (std::size_t age = 0; age < Ages::count; ++age) {
      float best = rates[age];
      float hits = 0;
      float time = 0;
      for (std::size_t until = age; until < Ages::count && hits < 0.99F; ++until) {
        const float hit = (1 - hits) * chances[until];
        hits += hit;
        time += hit / rates[until];
        best = std::max(best, hits / time);
      }
      lifts_[level][age] = best / expected_rate;
    }
  }
}

}  // namespace hyperpage
