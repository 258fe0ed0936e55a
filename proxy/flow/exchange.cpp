#include "proxy/flow/exchange.h"

#include "proxy/flow/intake.h"
#include "proxy/net/event_loop.h"

namespace hyperpage {
namespace {

// Beyond either of these the disk counts as stalled, and the page as a miss.
constexpr Duration disk_read_patience = 1s;
constexpr std::size_t longest_disk_backlog = 512;

// After this many fills that it could not share, a request stops waiting for others.
constexpr int most_shared_attempts = 3;
constexpr int most_attempts = 8;

}  // namespace

Exchange::Exchange(Worker& worker, Request& request, Client& client)
    : worker_(worker),
      shared_(worker.shared),
      cache_(shared_.cache),
      site_(worker.site()),
      request_(request),
      client_(client),
      route_(site_->rules.route_for(public_authority(request.head.fields), request.head.path())),
      arrived_at_(shared_.clock.now()),
      now_(arrived_at_),
      delivery_(worker, route_, request, client, arrived_at_) {}

Task<> Exchange::run() {
  const RequestHead& head = request_.head;
  std::shared_ptr<const SpooledBody> body;
  if (request_.may_have_body || request_.content_length) {
    body = co_await take_in_body(client_, shared_, site_->settings.limits);
    now_ = shared_.clock.now();
  }

  Detail reason =
      head.is_get() || head.is_head() ? bypass_reason(head, site_->rules, route_) : Detail::method;
  if (reason == Detail::none && body && body->size() > 0) reason = Detail::request_body;
  if (request_.wants_websocket) reason = Detail::upgrade;
  if (reason != Detail::none) {
    co_await pass(reason, std::move(body));
  } else {
    directives_ = request_directives(head.fields);
    const PageKey key(head, route_);
    co_await serve_cacheable(key);
  }
}

Task<> Exchange::serve_cacheable(const PageKey& key) {
  for (int attempt = 1; attempt <= most_attempts; ++attempt, now_ = shared_.clock.now()) {
    approach_.alone |= attempt > most_shared_attempts;
    Stored stored = look_up(key);
    if (stored.on_disk) stored.page = co_await read_from_disk(key, stored);
    if (stored.page) {
      stored.freshness = freshness_on_route(stored.page->freshness, route_.settings.caching);
      stored.reuse = judge_reuse(stored.freshness, directives_, route_.settings.caching, now_);
    }
    if (const Result result = co_await serve_with(key, stored); result == Result::answered) co_return;
  }
  co_await pass(Detail::purged);  // the page changed under every attempt
}

Exchange::Stored Exchange::look_up(const PageKey& key) {
  Stored stored{.token = cache_.purges().token()};
  if (approach_.ignore_stored) return stored;
  stored.in_memory = cache_.find_in_memory(key);
  stored.page = stored.in_memory.page;
  if (!stored.page) stored.on_disk = cache_.find_on_disk(key);
  return stored;
}

Task<Exchange::Result> Exchange::serve_with(const PageKey& key, const Stored& stored) {
  const bool is_servable = stored.reuse == Reuse::serve || stored.reuse == Reuse::serve_and_refresh;
  if (stored.page && is_redirect(stored.page->status) && key.is_tracked()) {
    // A stored redirect would lose the parameters on the way to the page that counts them. One that has
    // expired goes, since such requests cannot refresh it.
    if (!stored.freshness.is_fresh(now_)) cache_.drop(*stored.page, stored.page->requested_at);
    return pass(Detail::tracking_parameter);
  }
  if (is_servable) return serve_hit(key, stored);
  if (directives_.only_if_cached) return refuse_miss();
  if (directives_.no_store) return pass(Detail::request_no_store);
  return serve_miss(key, stored);
}

Task<Exchange::Result> Exchange::refuse_miss() {
  const CacheStatus status{.detail = Detail::only_if_cached};
  co_await delivery_.send_failure(504, status, "the page is not cached");
  co_return Result::answered;
}

Task<PagePtr> Exchange::read_from_disk(const PageKey& key, const Stored& stored) {
  DiskTier& disk = *cache_.disk();
  std::optional<PagePtr> page = disk.try_read(*stored.on_disk);
  if (!page && shared_.disk_readers.backlog() < longest_disk_backlog) {
    const auto read = [&disk, copy = *stored.on_disk] { return disk.read(copy); };
    page = co_await shared_.disk_readers.run_within(disk_read_patience, read);
    now_ = shared_.clock.now();
  }
  co_return page && *page&& cache_.is_good_copy(**page, key, stored.token) ? *page : nullptr;
}

Task<Exchange::Result> Exchange::serve_hit(const PageKey& key, const Stored& stored) {
  if (stored.reuse == Reuse::serve_and_refresh) refresh_in_background(key, stored);
  bool is_in_memory = true;
  if (stored.on_disk) {
    is_in_memory = cache_.count_disk_hit(stored.page, *stored.on_disk, stored.token);
  } else {
    cache_.count_hit(stored.in_memory);
  }
  const CacheStatus status{.forward = CacheStatus::Forward::hit,
                           .time_left = stored.freshness.time_left(now_),
                           .detail = stored.on_disk ? Detail::disk : Detail::memory};
  const Delivery::PageOptions options{.may_gain_coding = is_in_memory};
  if (const bool sent = co_await delivery_.send_page(stored.page, status, now_, options); sent)
    co_return Result::answered;
  approach_.ignore_stored = approach_.alone = true;
  co_return Result::try_again;
}

void Exchange::refresh_in_background(const PageKey& key, const Stored& stored) {
  if (directives_.no_store) return;
  std::string name = fill_name(key, stored);
  FillTable::Place place = shared_.fills.join(name, key.url(), [] {});
  if (!place.duty || is_purged(stored) || has_arrived_since(key, stored)) return;
  place.reader.reset();
  Order order = order_for(key, stored, std::move(name), false);
  order.in_background = true;
  EventLoop::current().spawn(fetch(worker_, std::move(order), std::move(*place.duty)));
}

}  // namespace hyperpage
