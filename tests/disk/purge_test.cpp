// Erasures and purges, on a healthy disk and on a failing one.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/disk/rig.h"

namespace hyperpage {
namespace {

using disk::IoCall;
using testing::ElementsAre;
using testing::HasSubstr;
using Kind = Purge::Kind;

PageSpec target(int render = 1) {
  return {.url = "a.com/news/1", .render = render, .tags = {"x", "news"}, .class_name = "article"};
}
PageSpec bystander() { return {.url = "b.com/shop/1", .tags = {"x"}}; }

class Disk : public testing::Test, public Rig {
 protected:
  void SetUp() override {
    start();
    store(target());
    store(bystander());
  }

  // Returns while recovery is stalled, before it has indexed anything.
  void restart_slowly() {
    stop();
    faults.stall(IoCall::sync, ".summary");
    start();
    faults.wait_until_stalled();
  }

  void crash_and_recover() {
    crash();
    settle();
  }
};

class EachPurge : public Disk, public testing::WithParamInterface<Purge> {
 protected:
  void expect_purged(Time purged_at) {
    const auto is_purged = [&](const PageSpec& spec) {
      const PagePtr page = get(spec.url);
      if (!GetParam().soft) return !page;
      return serves(spec) && page->freshness.fresh_until <= purged_at &&
             page->freshness.fresh_until > purged_at - 2s;
    };
    EXPECT_TRUE(is_purged(target()));
    if (GetParam().kind == Kind::all) {
      EXPECT_TRUE(is_purged(bystander()));
    } else {
      EXPECT_TRUE(serves(bystander()) && get(bystander().url)->freshness.is_fresh(clock.now()));
    }
  }
};

TEST_P(EachPurge, HoldsAtOnceAndAfterTheSweepAndARestart) {
  const Time when = clock.now();
  const DiskCopy copy = *find(target().url);
  EXPECT_TRUE(tier->holds(copy));
  EXPECT_TRUE(tier->purge(GetParam()));
  EXPECT_FALSE(tier->holds(copy));
  expect_purged(when);
  settle();
  clock.advance(1min);
  restart();
  expect_purged(when);
}

TEST_P(EachPurge, IsCountedWithoutAnyRead) {
  tier->purge(GetParam());
  settle();
  const std::uint64_t removed = GetParam().kind == Kind::all ? 2 : 1;
  EXPECT_EQ(tier->stats().pages, GetParam().soft ? 2 : 2 - removed);
}

TEST_P(EachPurge, SurvivesACrashBeforeTheSweep) {
  faults.stall(IoCall::read, ".summary");
  faults.stall(IoCall::remove, ".summary");
  tier->purge(GetParam());
  ASSERT_TRUE(durable());
  crash_and_recover();
  expect_purged(clock.now());
}

TEST_P(EachPurge, CoversAQueuedPageAndIsNotHeldUpByItsWrite) {
  erase(target().url);
  faults.stall(IoCall::write, ".pages");
  offer(target());
  faults.wait_until_stalled();
  tier->purge(GetParam());
  ASSERT_TRUE(durable());
  expect_purged(clock.now());
  faults.mend();
  restart();
  expect_purged(clock.now());
}

TEST_P(EachPurge, CoversPagesNotYetRecovered) {
  restart_slowly();
  EXPECT_TRUE(tier->purge(GetParam()));
  ASSERT_TRUE(durable());
  crash_and_recover();
  expect_purged(clock.now());
}

TEST_P(EachPurge, SparesAPageOfferedAfterIt) {
  tier->purge(GetParam());
  store(target(2));
  restart();
  EXPECT_TRUE(serves(target(2)) && get(target().url)->freshness.is_fresh(clock.now()));
}

std::vector<Purge> each_purge() {
  std::vector<Purge> purges;
  for (const bool soft : {false, true}) {
    purges.insert(purges.end(), {{Kind::url, target().url, "", soft},
                                 {Kind::prefix, "a.com/news/", "", soft},
                                 {Kind::tag, "news", "", soft},
                                 {Kind::tag, "x", "a.com", soft},
                                 {Kind::cost_class, "article", "", soft},
                                 {Kind::all, "", "", soft}});
  }
  return purges;
}

INSTANTIATE_TEST_SUITE_P(Disk, EachPurge, testing::ValuesIn(each_purge()));

TEST_F(Disk, WhatMatchesNothingWritesNothing) {
  restart();
  const Files before = files();
  EXPECT_FALSE(tier->purge({Kind::url, "a.com/other"}));
  EXPECT_FALSE(erase("a.com/other"));
  EXPECT_TRUE(durable());
  settle();
  EXPECT_TRUE(files() == before);
}

TEST_F(Disk, ErasingAgainMustWaitForTheFirstErasure) {
  faults.stall(IoCall::sync, ".summary");
  EXPECT_TRUE(erase(target().url));
  faults.wait_until_stalled();
  EXPECT_TRUE(erase(target().url));
  faults.mend();
  ASSERT_TRUE(durable());
  EXPECT_FALSE(erase(target().url));
}

TEST_F(Disk, StoresServesAndErasesDuringRecovery) {
  restart_slowly();
  EXPECT_TRUE(tier->stats().recovering);
  EXPECT_TRUE(offer({.url = "c.com/new"}));
  EXPECT_TRUE(serves({.url = "c.com/new"}));
  EXPECT_TRUE(erase(target().url));
  ASSERT_TRUE(durable());
  crash_and_recover();
  EXPECT_FALSE(find(target().url));
  EXPECT_TRUE(serves(bystander()));
}

TEST_F(Disk, ASteadyStreamOfPurgesGrowsNeitherMemoryNorFiles) {
  const std::uint64_t before = memory.used();
  for (int i = 0; i < 5000; ++i) {
    tier->purge({Kind::tag, "tag-" + std::to_string(i)});
    if (i % 100 == 99) settle();
  }
  EXPECT_LE(memory.used(), before);
  EXPECT_LT(size_of_files(settings.path), 64 * kib);
  EXPECT_EQ(tier->stats().pages, 2);
}

TEST_F(Disk, AFloodOfPurgesDropsPagesRatherThanAPurge) {
  faults.stall(IoCall::read, ".summary");
  tier->purge({Kind::tag, "first"});
  faults.wait_until_stalled();
  tier->purge({Kind::tag, "news"});
  for (int i = 0; i < 20'000; ++i) tier->purge({Kind::tag, "tag-" + std::to_string(i)});
  EXPECT_LT(memory.used(), memory.limit() / 4);
  ASSERT_TRUE(durable());
  EXPECT_LT(size_of_files(settings.path), 256 * kib);
  crash_and_recover();
  EXPECT_FALSE(find(target().url));
}

TEST_F(Disk, KeepsTheBookmarkOnlyWithThePurgesBeforeIt) {
  EXPECT_EQ(tier->bookmark(), "");
  tier->set_bookmark("1-0");
  restart();
  EXPECT_EQ(tier->bookmark(), "1-0");

  faults.stall(IoCall::write, ".summary");
  erase(target().url);
  faults.wait_until_stalled();
  tier->set_bookmark("2-0");
  crash();
  EXPECT_EQ(tier->bookmark(), "1-0");
}

TEST_F(Disk, AMarkThatCannotBeWrittenCostsItsSegment) {
  for (const IoCall call : {IoCall::write, IoCall::sync}) {
    store(target());
    faults.fail(call, ".summary", EIO);
    erase(target().url);
    EXPECT_TRUE(durable());
    crash_and_recover();
    EXPECT_FALSE(find(target().url));
  }
}

TEST_F(Disk, AJournalThatCannotBeWrittenCostsEveryPageAtACrash) {
  faults.stall(IoCall::read, ".summary");
  faults.fail(IoCall::write, ".journal", ENOSPC);
  faults.fail(IoCall::write, ".journal.new", ENOSPC);
  tier->purge({Kind::tag, "news"});
  EXPECT_TRUE(durable());
  EXPECT_TRUE(serves(bystander()));
  crash_and_recover();
  EXPECT_EQ(tier->stats().pages, 0);
}

TEST_F(Disk, TheJournalReturnsOnceItCanBeWritten) {
  faults.fail(IoCall::write, ".journal", ENOSPC);
  tier->purge({Kind::tag, "news"});
  EXPECT_TRUE(durable());
  faults.mend();
  restart();
  EXPECT_FALSE(find(target().url));
  EXPECT_TRUE(serves(bystander()));
}

TEST_F(Disk, PromisesNothingWhileTheDiskTakesNoChangeAtAll) {
  for (const IoCall call : {IoCall::write, IoCall::create, IoCall::remove}) faults.fail(call, "", EROFS);
  erase(target().url);
  EXPECT_FALSE(durable());
  EXPECT_FALSE(durable());
  EXPECT_THAT(log(), testing::Contains(HasSubstr("purged pages may come back after a restart")));
  EXPECT_FALSE(find(target().url));
  faults.mend();
  EXPECT_TRUE(durable());
  crash_and_recover();
  EXPECT_FALSE(find(target().url));
}

TEST_F(Disk, AFullDiskIsAMissACounterAndOneLine) {
  faults.fail(IoCall::write, ".pages", ENOSPC);
  for (int i = 0; i < 5; ++i) {
    store({.url = url_of(i)});
    EXPECT_FALSE(find(url_of(i)));
    EXPECT_FALSE(offer({.url = "a/paused"}));
    clock.advance(1min);
  }
  EXPECT_EQ(tier->stats().errors, 5);
  EXPECT_THAT(log(), ElementsAre(HasSubstr("No space left on device")));
  EXPECT_TRUE(serves(target()));
  faults.mend();
  EXPECT_TRUE(store({.url = "a/later"}));
  EXPECT_TRUE(serves({.url = "a/later"}));
}

TEST_F(Disk, StartsOnAFullDiskWithItsPages) {
  stop();
  faults.fail(IoCall::create, "", ENOSPC);
  restart();
  EXPECT_TRUE(serves(target()));
}

TEST_F(Disk, AReadErrorIsAMissACounterAndOneLine) {
  for (const IoCall call : {IoCall::read, IoCall::try_read}) faults.fail(call, ".pages", EIO);
  EXPECT_FALSE(get(target().url));
  EXPECT_FALSE(get(bystander().url));
  EXPECT_FALSE(find(target().url));
  EXPECT_EQ(tier->stats().errors, 2);
  EXPECT_THAT(log(), ElementsAre(HasSubstr("Input/output error")));
}

TEST_F(Disk, ASegmentUnreadableInOneRunCannotReturnInTheNext) {
  stop();
  faults.fail(IoCall::read, ".summary", EIO);
  restart();
  EXPECT_FALSE(erase(target().url));
  crash_and_recover();
  EXPECT_FALSE(find(target().url));
}

TEST_F(Disk, DamageInALargePageFailsOnlyTheRangesThatTouchIt) {
  const PageSpec spec{.url = "a/big", .size = 1 * mib, .large = true};
  store(spec);
  stop();
  Files damaged = files();
  const std::string in_third_block = body_for(spec).substr(600 * kib, 64);
  for (auto& [name, bytes] : damaged) {
    if (const std::size_t at = bytes.find(in_third_block); at != std::string::npos) bytes[at] ^= 1;
  }
  write_files(settings.path, damaged);
  restart();

  const std::shared_ptr<const BodyFile> file = get(spec.url)->bodies[0]->file;
  std::string range(10, '\0');
  EXPECT_TRUE(file->read(0, range));
  EXPECT_FALSE(file->read(513 * kib, range));
  EXPECT_FALSE(find(spec.url));
  EXPECT_THAT(log(), ElementsAre(HasSubstr("is damaged")));
}

}  // namespace
}  // namespace hyperpage
