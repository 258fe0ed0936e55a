#include <gtest/gtest.h>
#include <unistd.h>

#include <random>
#include <thread>

#include "cache/page/codec.h"
#include "tests/support/cache_rig.h"

namespace hyperpage {
namespace {

using Kind = Purge::Kind;

class TwoTiers : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder_); }

  config::Settings settings() const {
    return {.memory = {.size = 3 * config::mib},
            .disk = config::Disk{.path = folder_, .size = 16 * config::mib}};
  }

 private:
  std::filesystem::path folder_ = testing::TempDir() + "hyperpage-cache-" + std::to_string(getpid());
};

// What may be served for each URL: a cache may forget a page, but never remember a wrong one.
struct Expected {
  std::string target;
  CacheRig::Options options;
  std::string body;  // empty: nothing
  bool must_be_stale = false;

  bool is_named_by(const Purge& purge) const {
    const std::string url = "site.test" + target;
    return purge.kind == Kind::all || (purge.kind == Kind::url && url == purge.value) ||
           (purge.kind == Kind::prefix && url.starts_with(purge.value)) ||
           (purge.kind == Kind::tag && options.tags.front() == purge.value) ||
           (purge.kind == Kind::cost_class && options.class_name == purge.value);
  }
};

Purge purge_naming(const Expected& page, std::mt19937& random) {
  const bool soft = random() % 3 == 0;
  const auto choice = random() % 100;
  if (choice < 70) return {.kind = Kind::url, .value = "site.test" + page.target, .soft = soft};
  if (choice < 85) return {.kind = Kind::tag, .value = page.options.tags.front(), .soft = soft};
  if (choice < 95)
    return {.kind = Kind::prefix, .value = "site.test" + page.target.substr(0, 3), .soft = soft};
  return {.kind = choice < 99 ? Kind::cost_class : Kind::all, .value = page.options.class_name, .soft = soft};
}

void apply_to_model(const Purge& purge, std::vector<Expected>& model) {
  for (Expected& page : model) {
    if (!page.is_named_by(purge)) continue;
    page.must_be_stale = true;
    if (!purge.soft) page.body.clear();
  }
}

TEST_F(TwoTiers, NeverServeWhatWasReplacedOrPurgedAndKeepTheirBudget) {
  CacheRig rig(settings());
  std::mt19937 random(7);
  std::vector<Expected> model(600);
  for (std::size_t n = 0; n < model.size(); ++n) {
    model[n] = {"/" + std::to_string(n), {{"t" + std::to_string(n % 50)}, "c" + std::to_string(n % 20)}};
  }
  int hits = 0;
  for (int step = 0; step < 30'000; ++step) {
    Expected& page = model[random() % model.size()];
    const auto action = random() % 100;
    if (action < 30) {
      page.body = std::to_string(step) + std::string(random() % 30'000, 'x');
      page.must_be_stale = false;
      rig.store(page.target, page.body, page.options);
    } else if (action < 32) {
      const Purge purge = purge_naming(page, random);
      rig.cache.purge(purge);
      apply_to_model(purge, model);
    } else if (action < 33) {
      rig.cache.maintain();
      ASSERT_LE(rig.cache.stats().page_bytes, rig.settings.memory.size);
    } else if (const PagePtr found = rig.find(page.target)) {
      ++hits;
      ASSERT_EQ(found->bodies.front()->view(), page.body) << "step " << step;
      ASSERT_EQ(found->freshness.is_fresh(rig.clock.now()), !page.must_be_stale) << "step " << step;
    }
  }
  EXPECT_GT(hits, 3000);
  EXPECT_GT(rig.cache.stats().disk->admitted, 100U);
}

TEST_F(TwoTiers, APurgeHoldsAtOnceOnEveryThread) {
  CacheRig rig(settings());
  std::atomic<int> purged_below{0};
  std::atomic<int> wrong{0};
  const auto read = [&](const std::stop_token& stop) {
    for (unsigned n = 0; !stop.stop_requested(); ++n) {
      const int oldest_allowed = purged_below;
      const PagePtr page = rig.find("/" + std::to_string(n % 100));
      if (page && std::stoi(std::string(page->bodies.front()->view())) < oldest_allowed) ++wrong;
      if (n % 500 == 0) rig.cache.maintain();
    }
  };
  {
    const std::jthread one(read);
    const std::jthread other(read);
    for (int version = 0; version < 30; ++version) {
      for (int n = 0; n < 100; ++n)
        rig.store("/" + std::to_string(n), std::to_string(version) + std::string(30'000, ' '), {{"all"}});
      rig.cache.purge({.kind = Kind::tag, .value = "all"});
      purged_below = version + 1;
    }
  }
  EXPECT_EQ(wrong, 0);
}

TEST_F(TwoTiers, APromotedPageCanBeSentWithoutACopy) {
  const std::string body(200'000, 'x');
  {
    CacheRig earlier(settings());
    earlier.store("/a", body, {});
    earlier.cache.save(1min);
  }
  CacheRig rig(settings());
  ASSERT_TRUE(rig.cache.disk()->wait_until_idle(1min));
  ASSERT_TRUE(rig.find("/a"));
  const PagePtr promoted = rig.find("/a");
  EXPECT_TRUE(promoted->bodies.front()->sendable_file());
  EXPECT_EQ(promoted->bodies.front()->view(), body);
}

TEST(Cache, APageOvertakenByAPurgeIsNotStored) {
  CacheRig rig({});
  for (const Purge& purge :
       {Purge{Kind::url, "site.test/a"}, Purge{Kind::prefix, "site.test/"},
        Purge{Kind::tag, "t", "site.test"}, Purge{.kind = Kind::cost_class, .value = "page", .soft = true}}) {
    const PurgeToken token = rig.cache.purges().token();
    rig.cache.purge(purge);
    EXPECT_FALSE(rig.cache.store(rig.render("/a", "old", {{"t"}}), token, nullptr).stored) << purge.value;
  }
  const PurgeToken token = rig.cache.purges().token();
  rig.cache.purge({Kind::tag, "t", "another.test"});
  EXPECT_TRUE(rig.cache.store(rig.render("/a", "new", {{"t"}}), token, nullptr).stored);
}

TEST(Cache, AFillOlderThanThePurgesStillRememberedIsNotTrusted) {
  CacheRig rig({});
  const PurgeToken token = rig.cache.purges().token();
  rig.cache.purge({Kind::tag, "t"});
  for (int generation = 0; generation < 3; ++generation) {
    rig.clock.advance(1h);
    rig.cache.maintain();
  }
  EXPECT_FALSE(rig.cache.store(rig.render("/a", "old", {{"t"}}), token, nullptr).stored);
}

TEST(Cache, ASlowRenderDoesNotReplaceALaterOne) {
  CacheRig rig({});
  const PagePtr slow = rig.render("/a", "old", {});
  rig.store("/a", "new", {});
  EXPECT_FALSE(rig.cache.store(slow, rig.cache.purges().token(), nullptr).stored);
  EXPECT_EQ(rig.find("/a")->bodies.front()->view(), "new");
}

TEST(Cache, ASlowRenderDoesNotBringBackAPageDroppedSince) {
  CacheRig rig({});
  const PagePtr stale = rig.store("/a", "stale", {});
  const PagePtr slow = rig.render("/a", "old", {});
  rig.cache.drop(*stale, rig.clock.now() + 1s);
  EXPECT_FALSE(rig.cache.store(slow, rig.cache.purges().token(), nullptr).stored);
}

TEST(Cache, PurgedPagesGiveBackTheirMemoryUnasked) {
  CacheRig rig({});
  for (int n = 0; n < 1000; ++n) rig.store("/" + std::to_string(n), "body", {});
  rig.cache.purge({Kind::prefix, "site.test/1"});
  rig.cache.maintain();
  EXPECT_EQ(rig.cache.stats().pages, 1000U - 111U);
}

TEST(Cache, EvictedPagesCountWhileTheyAreBeingSent) {
  CacheRig rig({.memory = {.size = 4 * config::mib}});
  std::vector<PagePtr> being_sent;
  while (rig.cache.has_room_for(100'000)) {
    being_sent.push_back(rig.store("/" + std::to_string(being_sent.size()), std::string(100'000, 'x'), {}));
    // Each store to a full cache evicts twice as many as the last, since that freed nothing.
    ASSERT_LE(being_sent.size(), 4 * config::mib / being_sent.front()->footprint() + 7);
  }
  being_sent.clear();
  EXPECT_TRUE(rig.cache.has_room_for(2 * config::mib));
}

TEST(Cache, ACodingIsKeptOnlyWhileItIsAskedFor) {
  CacheRig rig({});
  const std::string text(5000, 'x');
  const PagePtr plain = rig.store("/a", text, {.recodable = true});
  plain->body(Coding::identity)->note_asked_for(rig.clock.now());
  rig.cache.add_coding(plain, Coding::brotli,
                       make_body(encode(text, Coding::brotli), rig.cache.memory(), false));
  rig.cache.maintain();
  ASSERT_TRUE(rig.find("/a")->body(Coding::identity));

  rig.clock.advance(2min);
  rig.cache.maintain();
  EXPECT_FALSE(rig.find("/a")->body(Coding::identity));
  EXPECT_EQ(decode(rig.find("/a")->body(Coding::brotli)->view(), Coding::brotli, text.size()), text);
}

TEST(Codec, DecodingStopsAtItsLimitAndAtDamage) {
  const std::string text(300'000, 'x');
  for (const Coding coding : {Coding::gzip, Coding::brotli}) {
    const std::string encoded = encode(text, coding);
    EXPECT_EQ(decode(encoded, coding, text.size()), text);
    EXPECT_EQ(decode(encoded, coding, text.size() - 1), std::nullopt);
    EXPECT_EQ(decode(encoded.substr(0, encoded.size() - 1), coding, text.size()), std::nullopt);
    EXPECT_EQ(decode(encoded + "x", coding, text.size()), std::nullopt);
  }
}

TEST(PurgeLedger, FindsExactlyThePrefixesOfAUrl) {
  std::mt19937 random(3);
  const auto word = [&] {
    std::string text(random() % 7, 'a');
    for (char& c : text) c = "ab\xff"[random() % 3];
    return text;
  };
  PurgeLedger ledger;
  std::vector<std::string> prefixes;
  for (int round = 0; round < 2000; ++round) {
    if (round % 20 == 0) {
      prefixes.push_back(word());
      ledger.record({Kind::prefix, prefixes.back()}, prefixes.size(), {});
    }
    const std::string url = word();
    const std::size_t since = random() % prefixes.size();
    const bool expected = std::ranges::any_of(std::span(prefixes).subspan(since),
                                              [&](const auto& prefix) { return url.starts_with(prefix); });
    ASSERT_EQ(ledger.effect_on({.url = url}, since).removed, expected) << url;
  }
}

}  // namespace
}  // namespace hyperpage
