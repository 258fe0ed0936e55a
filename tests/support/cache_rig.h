#pragma once

#include <string>
#include <vector>

#include "cache/cache.h"
#include "cache/fill/draft.h"
#include "tests/support/fake_clock.h"
#include "tests/support/messages.h"

namespace hyperpage {

// A cache with a fake clock, and pages made as the server makes them.
struct CacheRig {
  struct Options {
    std::vector<std::string> tags;
    std::string class_name = "page";
    bool recodable = false;
  };

  explicit CacheRig(config::Settings given)
      : settings(with_origin(std::move(given))), site(settings), cache(settings, clock) {}

  PagePtr render(const std::string& target, std::string_view body, const Options& options) {
    clock.advance(1us);
    const RequestHead request = get_request(target);
    const RouteRules& route = site.route_for("site.test", request.path());
    const Verdict verdict{
        .freshness = {.born = clock.now(), .fresh_until = clock.now() + 1h, .stale_if_error = 1h}};
    Page page = draft_page(PageKey(request, route), {.status = 200}, verdict, options.recodable);
    page.origin = route.origins.front();
    page.requested_at = clock.now();
    page.tags = options.tags;
    page.class_name = options.class_name;
    page.cost_class = cache.classes().intern(options.class_name, ClassSource::origin);
    page.bodies.front() = make_body(body, cache.memory());
    return seal(std::move(page), cache.memory());
  }

  PagePtr store(const std::string& target, std::string_view body, const Options& options) {
    PagePtr page = render(target, body, options);
    cache.store(page, cache.purges().token(), nullptr);
    return page;
  }

  // From either tier, and counted as a hit.
  PagePtr find(const std::string& target) {
    const RequestHead request = get_request(target);
    const PageKey key(request, site.route_for("site.test", request.path()));
    const PurgeToken token = cache.purges().token();
    if (const Cache::Found found = cache.find_in_memory(key); found.page) {
      cache.count_hit(found);
      return found.page;
    }
    const auto copy = cache.find_on_disk(key);
    PagePtr page = copy ? cache.disk()->read(*copy) : nullptr;
    if (!page || !cache.is_good_copy(*page, key, token)) return nullptr;
    cache.count_disk_hit(page, *copy, token);
    return page;
  }

  config::Settings settings;
  SiteRules site;
  FakeClock clock;
  Cache cache;

 private:
  static config::Settings with_origin(config::Settings given) {
    given.origin.servers = {{.url = "http://app.test:80"}};
    return given;
  }
};

}  // namespace hyperpage
