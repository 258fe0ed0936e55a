// The arithmetic of freshness, which tests over sockets cannot pin to the microsecond.
#include <gtest/gtest.h>

#include "cache/http/date.h"
#include "cache/http/reply_rules.h"
#include "cache/http/request_rules.h"
#include "tests/support/messages.h"

namespace hyperpage {
namespace {

constexpr Time received{1'800'000'000s};

Verdict judge(std::initializer_list<Field> fields, const config::Caching& caching = {},
              Duration clock_skew = 0s) {
  const SiteRules site(config::Settings{.caching = caching});
  return judge_reply(get_request("/"), {.status = 200, .fields = fields_of(fields)}, site.routes().back(),
                     {.requested_at = received - 2s, .received_at = received, .wall = received + clock_skew});
}

TEST(Freshness, AgeIncludesTheWaitForTheReply) {
  const Freshness freshness = judge({{"Cache-Control", "max-age=60"}, {"Age", "10"}}).freshness;
  EXPECT_EQ(freshness.age(received), 12s);
  EXPECT_TRUE(freshness.is_fresh(received + 48s - 1us));
  EXPECT_FALSE(freshness.is_fresh(received + 48s));
}

TEST(Freshness, DatesAreReadAgainstTheWallClockHoweverItHasJumped) {
  const Duration jump = 1000h;
  const Verdict verdict = judge(
      {{"Date", format_http_date(received + jump)}, {"Expires", format_http_date(received + jump + 60s)}}, {},
      jump);
  EXPECT_EQ(verdict.freshness.time_left(received), 58s);
}

TEST(Freshness, ADefaultLifetimeRunsFromArrival) {
  EXPECT_EQ(judge({}, {.default_ttl = 1s}).freshness.time_left(received), 1s);
}

TEST(Freshness, StricterSettingsApplyToPagesAlreadyStored) {
  const Freshness assumed = judge({}, {.default_ttl = 60s}).freshness;
  EXPECT_FALSE(freshness_on_route(assumed, {}).is_fresh(received));
  const Freshness stated = judge({{"Cache-Control", "max-age=60"}}).freshness;
  EXPECT_EQ(freshness_on_route(stated, {.max_ttl = 10s}).time_left(received), 8s);
}

TEST(Staleness, EachAllowanceEndsOnTime) {
  const Freshness page =
      judge({{"Cache-Control", "max-age=12, stale-while-revalidate=5, stale-if-error=20"}}).freshness;
  const auto reuse_after = [&](Duration time) { return judge_reuse(page, {}, {}, received + time); };
  EXPECT_EQ(reuse_after(10s - 1us), Reuse::serve);
  EXPECT_EQ(reuse_after(10s), Reuse::serve_and_refresh);
  EXPECT_EQ(reuse_after(15s), Reuse::stale);
  for (const Failure failure : {Failure::error_status, Failure::no_reply}) {
    EXPECT_TRUE(may_serve_on_failure(page, {}, failure, received + 30s - 1us));
    EXPECT_FALSE(may_serve_on_failure(page, {}, failure, received + 30s));
  }
}

TEST(Staleness, ARoutesAllowanceYieldsToTheOriginsProhibition) {
  for (const char* value : {"max-age=60, must-revalidate", "max-age=60, proxy-revalidate", "s-maxage=60"}) {
    const Freshness page =
        judge({{"Cache-Control", value}}, {.stale_while_revalidate = 1h, .stale_if_error = 1h}).freshness;
    EXPECT_EQ(page.usable_until(), page.fresh_until) << value;
  }
}

}  // namespace
}  // namespace hyperpage
