// What each paper says that its idea is good for, and what `default` promises.
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>

#include "tests/policy/traffic.h"

namespace hyperpage::testing {
namespace {

TEST(Hyperbolic, ReproducesThePapersZipfResult) {
  const Traffic traffic = zipf(1'500'000, 100'000, 1.0);
  const std::size_t warm = 500'000;
  EXPECT_NEAR(missed("lru", 3000, traffic, warm), 0.38, 0.015);
  EXPECT_NEAR(missed("hyperbolic", 3000, traffic, warm), 0.31, 0.015);
  EXPECT_NEAR(missed("lru", 39'000, traffic, warm), 0.11, 0.005);
  EXPECT_NEAR(missed("hyperbolic", 39'000, traffic, warm), 0.095, 0.005);
}

TEST(Hyperbolic, AnInitialPriorityAndALargerSampleEachHelp) {
  const Traffic traffic = zipf(100'000, 20'000, 1.0);
  const double plain = missed("hyperbolic:beta=1", 600, traffic);
  EXPECT_LT(missed("hyperbolic:beta=0.1", 600, traffic), plain * 0.97);
  EXPECT_GT(missed("hyperbolic:beta=1:sample_size=2", 600, traffic), plain * 1.03);
}

TEST(Hyperbolic, CostAndSizeEachHelp) {
  const Traffic traffic = with_sizes_and_costs(zipf(100'000, 20'000, 0.9));
  const double with_cost = missed("hyperbolic:cost=page", 600, traffic);
  EXPECT_LT(with_cost, missed("hyperbolic", 600, traffic) * 0.8);
  EXPECT_LT(missed("hyperbolic:cost=page:size", 600, traffic), with_cost * 0.95);
}

TEST(Hyperbolic, WindowingForgetsPagesThatWerePopular) {
  Traffic traffic = zipf(120'000, 2000, 1.0);
  for (std::size_t i = 100'000; i < traffic.size(); ++i) traffic[i].page.hash ^= 1U;
  EXPECT_LT(missed("hyperbolic:count_window=5000", 100, traffic, 100'000),
            missed("hyperbolic", 100, traffic, 100'000) * 0.95);
}

TEST(Hyperbolic, ClassesAdaptToASlowedBackendSoonerThanPerPageCosts) {
  // Half of the pages go from a third of the others' cost to thirty times it. The cached ones are not
  // rendered again, so only their class can tell that they have become dear.
  constexpr std::size_t slowdown = 50'000;
  Traffic traffic = zipf(slowdown + 5000, 4000, 0.8);
  for (std::size_t i = 0; i < traffic.size(); ++i) {
    PageFacts& page = traffic[i].page;
    page.cost_class = 1 + page.hash % 2;
    page.cost_ms = page.cost_class == 1 ? 3 : 1;
    if (page.cost_class == 2 && i >= slowdown) page.cost_ms = 90;
  }
  EXPECT_LT(missed("hyperbolic:cost=class", 2000, traffic, slowdown),
            missed("hyperbolic:cost=page", 2000, traffic, slowdown) * 0.95);
}

TEST(Hyperbolic, ExpiryHelpsWhenPagesAreWantedOnceBeforeTheyExpire) {
  // Each page is wanted again at some time in its 5 s. The cache could hold all the fresh ones.
  std::mt19937 random(1);
  Traffic traffic;
  for (std::uint64_t page = 0; page < 20'000; ++page) {
    const Time born = Time() + page * 10ms;
    for (const Time time : {born, born + std::uniform_int_distribution(0, 4999)(random) * 1ms}) {
      traffic.push_back(request_for(page, time));
      traffic.back().page.expires_at = time + 5s;
    }
  }
  std::ranges::sort(traffic, {}, [](const sim::Request& one) { return std::pair(one.time, one.page.hash); });
  EXPECT_LT(missed("hyperbolic:expiry", 550, traffic), 0.51);
  EXPECT_GT(missed("hyperbolic", 550, traffic), 0.55);
}

TEST(Lhd, EscapesLrusCliffOnALoopWithinASmallSitesTraffic) {
  const Traffic traffic = loop(40'000, 1000);
  EXPECT_EQ(missed("lru", 800, traffic), 1);
  EXPECT_LT(missed("lhd", 800, traffic, 20'000), 0.35);
}

TEST(Lhd, LearnsThatOneRoutesPagesAreNeverWantedAgain) {
  const Traffic visitors = zipf(60'000, 3000, 0.5);
  const Traffic one_route = with_crawler(visitors, 0.5);
  Traffic two_routes = one_route;
  for (std::size_t i = 0; i < visitors.size(); ++i) {
    if (one_route[i].page.hash != visitors[i].page.hash) two_routes[i].page.cost_class = 2;
  }
  EXPECT_LT(missed("lhd", 2000, two_routes), missed("lhd", 2000, one_route) * 0.97);
}

TEST(Lhd, SavesMoreRenderTimeWhenWeightedByCost) {
  const Traffic traffic = with_sizes_and_costs(zipf(60'000, 20'000, 0.9));
  EXPECT_LT(missed("lhd:cost=class", 600, traffic), missed("lhd", 600, traffic) * 0.85);
}

TEST(TinyLfu, ResistsACrawlerInFrontOfAnyPolicy) {
  // Half of the requests cannot hit. The visitors' pages would all fit.
  const Traffic traffic = with_crawler(zipf(60'000, 500, 0.3), 0.5);
  EXPECT_GT(missed("lru", 500, traffic), 0.7);
  for (const char* policy : {"tinylfu", "hyperbolic:filter", "gdsf:filter", "lhd:filter"}) {
    EXPECT_LT(missed(policy, 500, traffic), 0.53) << policy;
  }
}

double best_rival(std::uint64_t pages, const Traffic& traffic) {
  double best = 1;
  for (const char* rival :
       {"lru", "tinylfu", "gdsf", "lhd:cost=class", "hyperbolic:cost=class:size:expiry"}) {
    best = std::min(best, missed(rival, pages, traffic));
  }
  return best;
}

TEST(Default, SavesMoreThanAnyRivalOnASite) {
  const Traffic site = with_sizes_and_costs(zipf(100'000, 20'000, 0.9, 7));
  for (const Traffic& traffic :
       {site, with_lifetimes(site), with_crawler(site, 0.3), with_bursts(site, 0.4, 100)}) {
    EXPECT_LT(missed("default", 300, traffic), best_rival(300, traffic));
  }
}

// For independent requests, nothing that goes by the past can do much better.
double missed_by_exact_counts(std::uint64_t pages, const Traffic& traffic) {
  std::map<std::uint64_t, int> counts;
  std::set<std::pair<int, std::uint64_t>> held;
  double misses = 0;
  for (const sim::Request& request : traffic) {
    int& count = counts[request.page.hash];
    misses += held.erase({count, request.page.hash}) == 0 ? 1 : 0;
    held.emplace(++count, request.page.hash);
    if (held.size() > pages) held.erase(held.begin());
  }
  return misses / static_cast<double>(traffic.size());
}

TEST(Default, ItsWindowCostsIndependentRequestsNextToNothing) {
  const Traffic traffic = zipf(100'000, 20'000, 0.9);
  EXPECT_LT(missed("default", 2000, traffic), missed_by_exact_counts(2000, traffic) * 1.01);
}

TEST(Default, ItsWindowOpensForBurstsAndClosesAfterThem) {
  const Traffic independent = zipf(100'000, 20'000, 0.9);
  const Traffic bursty = with_bursts(with_crawler(independent, 1), 0.6, 200);
  EXPECT_GT(missed("tinylfu", 250, bursty), missed("lru", 250, bursty) * 1.5);
  EXPECT_LT(missed("default", 250, bursty), missed("lru", 250, bursty) * 1.03);

  Traffic both = bursty;
  both.insert(both.end(), independent.begin(), independent.end());
  EXPECT_LT(missed("default", 250, both, 150'000), missed("lru", 250, both, 150'000) * 0.87);
  std::ranges::rotate(both, both.begin() + 100'000);
  EXPECT_LT(missed("default", 250, both, 150'000), missed("lru", 250, both, 150'000) * 1.05);
}

TEST(Default, SpendsNoRoomOnDearPagesOfARouteThatIsNeverRevisited) {
  const Traffic visitors = zipf(100'000, 5000, 0.8);
  Traffic traffic = with_crawler(visitors, 0.1);
  for (std::size_t i = 0; i < traffic.size(); ++i) {
    if (traffic[i].page.hash == visitors[i].page.hash) continue;
    traffic[i].page.cost_class = 2;
    traffic[i].page.cost_ms = 10;
  }
  // Here a policy that ignores cost cannot be tempted.
  EXPECT_LT(missed("default", 2000, traffic, 50'000), missed("tinylfu", 2000, traffic, 50'000) * 1.02);
  EXPECT_GT(missed("gdsf", 2000, traffic, 50'000), missed("tinylfu", 2000, traffic, 50'000) * 1.1);
}

TEST(Default, KeepsMostOfALoopThatDoesNotFit) {
  EXPECT_LT(missed("default", 800, loop(40'000, 1000), 20'000), 0.3);
}

}  // namespace
}  // namespace hyperpage::testing
