#include <gtest/gtest.h>

#include <limits>
#include <string>
#include <thread>

#include "cache/policy/cost_classes.h"
#include "cache/policy/frequency_sketch.h"
#include "cache/policy/recency_window.h"
#include "tests/policy/traffic.h"

namespace hyperpage::testing {
namespace {

class ClassCost : public ::testing::Test {
 protected:
  double after(int renders, double cost_ms) {
    for (int i = 0; i < renders; ++i) classes.record_render(id, cost_ms);
    return classes.cost_ms(id);
  }

  CostClasses classes;
  ClassId id = classes.intern("product", ClassSource::config);
};

TEST_F(ClassCost, StartsAtItsFirstSample) {
  EXPECT_FALSE(classes.is_measured(id));
  EXPECT_EQ(after(1, 40), 40);
  EXPECT_TRUE(classes.is_measured(id));
}

TEST_F(ClassCost, ForgetsASlowFirstRender) {
  after(1, 3000);
  EXPECT_EQ(after(1, 10), 10);
  EXPECT_EQ(after(10, 10), 10);
}

TEST_F(ClassCost, ResistsOneOutlier) {
  after(100, 10);
  EXPECT_LE(after(1, 60'000), 11);
}

TEST_F(ClassCost, FollowsASlowdownAndARecoveryWithinTenRenders) {
  after(100, 5);
  EXPECT_GT(after(10, 800), 250);
  EXPECT_NEAR(after(90, 800), 800, 10);
  EXPECT_NEAR(after(10, 5), 5, 1);
}

TEST_F(ClassCost, IsNearTheMeanOfAClassThatIsOftenSlow) {
  for (int i = 0; i < 50; ++i) {
    after(1, 500);
    after(4, 10);
  }
  EXPECT_NEAR(classes.cost_ms(id), 108, 15);
}

TEST_F(ClassCost, IgnoresWhatIsNoCostAndIsNeverZero) {
  for (const double junk : {-1.0, std::numeric_limits<double>::quiet_NaN(), HUGE_VAL}) after(1, junk);
  EXPECT_FALSE(classes.is_measured(id));
  EXPECT_GT(after(5, 0), 0);
  EXPECT_TRUE(std::isfinite(after(20, 1e300)));
}

TEST_F(ClassCost, OfAnUnmeasuredClassIsThatOfRendersInGeneral) {
  after(10, 70);
  EXPECT_EQ(classes.cost_ms(classes.intern("new", ClassSource::origin)), 70);
}

TEST_F(ClassCost, RestoredYieldsToMeasured) {
  classes.restore(id, 30);
  EXPECT_EQ(classes.cost_ms(id), 30);
  EXPECT_EQ(after(1, 12), 12);
  classes.restore(id, 30);
  classes.set_weight(id, 2);
  EXPECT_EQ(classes.weighted_cost(id), 24);
}

TEST_F(ClassCost, EndlessPathsLeaveRoomForOtherNames) {
  ClassId last = id;
  for (int i = 0; i < 5000; ++i) last = classes.intern(std::to_string(i), ClassSource::path_shape);
  EXPECT_EQ(last, CostClasses::other);
  EXPECT_EQ(classes.name(classes.intern("report", ClassSource::origin)), "report");
  EXPECT_EQ(classes.intern("product", ClassSource::path_shape), id);
}

TEST_F(ClassCost, EndlessPathsUnderOneSegmentShareAClass) {
  ClassId last = id;
  for (int i = 0; i < 5000; ++i)
    last = classes.intern("/users/" + std::to_string(i), ClassSource::path_shape);
  EXPECT_EQ(classes.name(last), "/users/*");
  EXPECT_EQ(classes.name(classes.intern("/about", ClassSource::path_shape)), "/about");
}

TEST_F(ClassCost, CanBeReadWhileAnotherThreadWrites) {
  std::thread writer([&] {
    for (int i = 0; i < 500; ++i)
      classes.record_render(classes.intern(std::to_string(i), ClassSource::origin), 7);
  });
  while (classes.size() < 502) {
    const auto newest = static_cast<ClassId>(classes.size() - 1);
    EXPECT_FALSE(classes.name(newest).empty());
    EXPECT_GT(classes.weighted_cost(newest), 0);
    std::this_thread::yield();
  }
  writer.join();
}

void record(FrequencySketch& sketch, std::uint64_t hash, std::uint64_t times) {
  for (std::uint64_t i = 0; i < times; ++i) sketch.record(hash);
}

TEST(FrequencySketch, CountsUpToFourBitsAndTheDoorkeeper) {
  FrequencySketch sketch;
  for (unsigned count = 0; count < 40; ++count) {
    EXPECT_EQ(sketch.estimate(1), std::min(count, FrequencySketch::most));
    sketch.record(1);
  }
}

TEST(FrequencySketch, HalvesCountersAndClearsTheDoorkeeperEachPeriod) {
  FrequencySketch sketch;
  record(sketch, 1, 13);
  record(sketch, 2, 1);
  record(sketch, 3, sketch.period());
  EXPECT_EQ(sketch.estimate(1), 6);
  EXPECT_EQ(sketch.estimate(2), 0);
  record(sketch, 3, sketch.period() / 2);
  sketch.record(1);
  EXPECT_EQ(sketch.estimate(1), 4);
}

// The table is crowded here. Without conservative update, the excess is twice as great.
TEST(FrequencySketch, NeverUndercountsAndSeldomOvercounts) {
  FrequencySketch sketch;
  for (std::uint64_t round = 0; round < 6; ++round) {
    for (std::uint64_t page = 0; page < 6000; ++page) {
      if (page % 6 >= round) sketch.record(page);
    }
  }
  std::uint64_t excess = 0;
  for (std::uint64_t page = 0; page < 6000; ++page) {
    ASSERT_GE(sketch.estimate(page), page % 6 + 1);
    excess += sketch.estimate(page) - (page % 6 + 1);
  }
  EXPECT_LT(excess, 1200);
}

TEST(FrequencySketch, KeepsItsCountsAsItGrowsAndShrinks) {
  FrequencySketch sketch;
  for (std::uint64_t page = 1; page <= 200; ++page) record(sketch, page, 1 + page % 9);
  for (const std::uint64_t pages : {20'000, 3000}) {
    sketch.set_pages(pages);
    record(sketch, 0, 10'000);
    EXPECT_GE(sketch.memory_bytes(), pages * FrequencySketch::bytes_per_page);
    EXPECT_LE(sketch.memory_bytes(), pages * FrequencySketch::bytes_per_page * 2);
    for (std::uint64_t page = 1; page <= 200; ++page) EXPECT_EQ(sketch.estimate(page), 1 + page % 9);
  }
}

// How many times more likely a page's return is just after its first request than long after.
float height_of_window(const Traffic& traffic) {
  FrequencySketch sketch;
  RecencyWindow window;
  Tick now = 0;
  for (const auto& [page, time] : traffic) {
    sketch.record(page.hash);
    window.observe(page.hash, 1, static_cast<float>(sketch.estimate(page.hash)),
                   static_cast<float>(sketch.span()), {++now, time, 500});
  }
  return window.lift(1, 1, 20) / window.lift(1, 1, 2000);
}

TEST(RecencyWindow, IsFlatForIndependentRequestsAndHighForBursts) {
  const Traffic traffic = zipf(50'000, 20'000, 0.8);
  EXPECT_LT(height_of_window(traffic), 2);
  EXPECT_GT(height_of_window(with_bursts(traffic, 0.3, 100)), 20);
}

}  // namespace
}  // namespace hyperpage::testing
