// Seeded tests that no crash and no damage makes the tier serve a wrong, partial or purged page.
// For many more seeds: disk_test --gtest_filter='Crash.*' --gtest_shuffle --gtest_repeat=100
#include <gtest/gtest.h>

#include <random>

#include "tests/disk/power_cut.h"
#include "tests/disk/rig.h"

namespace hyperpage {
namespace {

using Kind = Purge::Kind;

constexpr std::uint64_t url_count = 120;

// Drives a tier at random, beside a model of what it may serve.
class Crash : public testing::Test, public Rig {
 protected:
  struct Render {
    PageSpec spec;
    bool stale = false;
  };
  using Renders = std::map<int, Render>;

  void SetUp() override {
    settings.size = 1 * mib;
    options.io_hook = power.hook();
    restart();
  }
  void TearDown() override { stop(); }

  std::uint64_t below(std::uint64_t bound) { return random() % bound; }

  void render() {
    const bool large = below(40) == 0;
    const PageSpec spec{.url = url_of(below(url_count)),
                        .size = below(large ? 300 * kib : 30 * kib),
                        .render = ++last_render,
                        .cost_ms = static_cast<float>(1U << below(12)),
                        .tags = {"t" + std::to_string(below(20))},
                        .class_name = "c" + std::to_string(below(20)),
                        .large = large};
    const bool must_wait = erase(spec.url);
    remove_if([&](const PageSpec& old) { return old.url == spec.url; }, false, must_wait);
    if (offer(spec)) servable[spec.render] = survivors[spec.render] = {spec};
  }

  // As after a 304: the same body under a new record.
  void refresh() {
    const PagePtr held = get(url_of(below(url_count)));
    if (!held) return;
    const int number = std::stoi(std::string(held->etag));
    Page fresh = *held;
    fresh.freshness.fresh_until = clock.now() + 1h;
    erase(std::string(fresh.url));
    tier->offer(seal(std::move(fresh), memory), policy);
    servable.at(number).stale = survivors.at(number).stale = false;
  }

  void purge() {
    const std::string number = std::to_string(below(20));
    const std::vector<Purge> choices{{Kind::url, url_of(below(url_count))},
                                     {Kind::prefix, url_of(below(url_count))},
                                     {Kind::tag, "t" + number},
                                     {Kind::cost_class, "c" + number}};
    Purge chosen = below(60) == 0 ? Purge{Kind::all} : choices[below(choices.size())];
    chosen.soft = below(3) == 0;
    const auto is_covered = [&](const PageSpec& spec) {
      return chosen.kind == Kind::all || (chosen.kind == Kind::url && spec.url == chosen.value) ||
             (chosen.kind == Kind::prefix && spec.url.starts_with(chosen.value)) ||
             spec.tags[0] == chosen.value || spec.class_name == chosen.value;
    };
    remove_if(is_covered, chosen.soft, tier->purge(chosen));
  }

  // If the tier says that there is nothing to wait for, the change must survive a crash at once.
  void remove_if(const std::function<bool(const PageSpec&)>& is_covered, bool soft, bool must_wait) {
    const auto apply = [&](Renders& renders) {
      for (auto& [number, one] : renders) one.stale = one.stale || is_covered(one.spec);
      if (!soft) std::erase_if(renders, [&](const auto& item) { return is_covered(item.second.spec); });
    };
    apply(servable);
    if (!must_wait) apply(survivors);
  }

  void wait_until_durable() {
    ASSERT_TRUE(durable());
    survivors = servable;
  }

  void act() {
    const std::uint64_t choice = below(100);
    if (choice < 60) {
      render();
    } else if (choice < 68) {
      purge();
    } else if (choice < 72) {
      refresh();
    } else if (choice < 80) {
      wait_until_durable();
    } else if (choice < 84) {
      settle();
    } else {
      tier->maintain(policy);
      check(url_of(below(url_count)), servable);
    }
  }

  // Returns what was served, if anything.
  std::optional<Render> check(const std::string& url, const Renders& allowed, bool may_be_damaged = false) {
    const PagePtr page = get(url);
    if (!page) return std::nullopt;
    const auto known = allowed.find(std::stoi(std::string(page->etag)));
    if (known == allowed.end() || known->second.spec.url != url) {
      ADD_FAILURE() << url << " came back as render " << page->etag.view();
      return std::nullopt;
    }
    const bool is_stale = !page->freshness.is_fresh(clock.now());
    EXPECT_TRUE(is_stale || !known->second.stale) << url << " is fresh again";
    // A large body is checked as it is read, and a power cut can leave a summary without its pages.
    const std::optional<std::string> body = body_of(*page);
    if (!body && may_be_damaged) return std::nullopt;
    EXPECT_TRUE(body == body_for(known->second.spec)) << url;
    return Render{known->second.spec, is_stale};
  }

  Renders check_all(const Renders& allowed, bool may_be_damaged = false) {
    Renders served;
    for (std::uint64_t i = 0; i < url_count; ++i) {
      if (const auto one = check(url_of(i), allowed, may_be_damaged)) served[one->spec.render] = *one;
    }
    return served;
  }

  void boot(const Files& left) {
    stop();
    power.boot(left);
    start();
    servable = survivors;
  }

  void damage(Files& files) {
    const auto file = std::next(files.begin(), static_cast<std::ptrdiff_t>(below(files.size())));
    std::string& bytes = file->second;
    if (bytes.empty()) return;
    const std::size_t at = below(bytes.size());
    const std::size_t length = std::min(below(600) + 1, bytes.size() - at);
    const std::uint64_t choice = below(11);
    if (choice < 3) {
      bytes[at] = static_cast<char>(bytes[at] ^ (1 << below(8)));
    } else if (choice < 6) {
      bytes.resize(choice == 3 ? at : at / 16 * 16);
    } else if (choice < 8) {
      bytes.replace(at, length, length, choice == 6 ? '\0' : '\xff');
    } else if (choice < 10) {
      bytes.replace(at, length, bytes.substr(below(bytes.size() - length + 1), length));
    } else {
      files.erase(file);
    }
  }

  // The tests' own seed is 1 unless they are shuffled.
  const int seed = GTEST_FLAG_GET(shuffle) ? testing::UnitTest::GetInstance()->random_seed() : 1;
  std::mt19937_64 random{static_cast<std::uint64_t>(seed)};
  PowerCut power{settings.path};
  int last_render = 0;
  Renders servable;   // now
  Renders survivors;  // after a crash: also those whose removal is not yet durable
};

TEST_F(Crash, NeverBringsBackAPageWhateverTheMoment) {
  std::size_t served = 0;
  for (int round = 0; round < 60 && !HasFailure(); ++round) {
    for (std::uint64_t left = below(200); left > 0; --left) act();
    const Files left = below(2) == 0 ? power.after_kill() : power.after_power_cut(random);
    std::uint64_t size = 0;
    for (const auto& [name, bytes] : left) size += bytes.size();
    EXPECT_LE(size, settings.size);

    boot(left);
    for (std::uint64_t early = below(10); early > 0; --early) below(2) == 0 ? render() : purge();
    if (below(4) == 0) boot(power.after_kill());
    settle();
    servable = check_all(servable, true);
    served += servable.size();
    wait_until_durable();
  }
  EXPECT_GT(served, 300);
}

TEST_F(Crash, ReturnsAllThatWasFlushed) {
  for (int round = 0; round < 10; ++round) {
    for (int i = 0; i < 150; ++i) act();
    settle();
    const Renders before = check_all(servable);
    boot(power.after_kill());
    settle();
    EXPECT_EQ(check_all(before).size(), before.size());
    EXPECT_EQ(tier->stats().errors, 0);
  }
}

TEST_F(Crash, DamageLosesPagesButServesNoWrongOne) {
  std::size_t served = 0;
  std::size_t undamaged = 0;
  for (int round = 0; round < 6; ++round) {
    for (int i = 0; i < 200; ++i) act();
    // The last purges are likely to be in the journal alone.
    for (int i = 0; i < 3; ++i) purge();
    wait_until_durable();
    const Files intact = power.after_kill();
    for (int trial = 0; trial < 40 && !HasFailure(); ++trial) {
      Files damaged = intact;
      for (std::uint64_t left = below(3) + 1; left > 0; --left) damage(damaged);
      boot(damaged);
      settle();
      served += check_all(survivors, true).size();
    }
    boot(intact);
    settle();
    undamaged += 40 * check_all(survivors).size();
  }
  EXPECT_LT(served, undamaged);
  EXPECT_GT(served, undamaged / 2);
}

}  // namespace
}  // namespace hyperpage
