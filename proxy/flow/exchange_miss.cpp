// The part of an exchange that waits for the origin.
#include "cache/fill/draft.h"
#include "cache/page/match.h"
#include "proxy/flow/exchange.h"
#include "proxy/net/event_loop.h"

namespace hyperpage {
namespace {

using Forward = CacheStatus::Forward;

// A body that follows its header this soon is no stream, and is worth compressing for the first visitor too.
constexpr Duration compression_grace = 20ms;

std::string scout_name(const PageKey& key) { return key.url() + "\ntracked\n" + key.variant(""); }

}  // namespace

Task<Exchange::Result> Exchange::pass(Detail reason, std::shared_ptr<const SpooledBody> body) {
  Wait wait{.leads = true};
  FillTable::Place place = shared_.fills.start_alone(wait.progress.notifier());
  wait.reader = std::move(place.reader);
  const auto websocket = request_.wants_websocket ? std::make_shared<std::optional<Link>>() : nullptr;
  Order order{.site = site_,
              .route = &route_,
              .head = request_.head,
              .body = std::move(body),
              .bypass = reason,
              .websocket = websocket};
  EventLoop::current().spawn(fetch(worker_, std::move(order), std::move(*place.duty)));

  const Answer& answer = *co_await wait_for_answer(wait);
  const CacheStatus status{.forward = reason == Detail::method ? Forward::method : Forward::bypass,
                           .stored = answer.kind == Answer::Kind::reply && answer.detail == Detail::none,
                           .detail = answer.detail};
  if (answer.kind != Answer::Kind::reply) {
    co_await send_fault(answer, status);
  } else if (answer.head.status == 101) {
    co_await delivery_.send_tunnel(answer, status, **websocket);
  } else {
    co_await delivery_.send_stream(*wait.reader, wait.progress, answer, status, false);
  }
  co_return Result::answered;
}

// False if the look-up is out of date already.
bool Exchange::join_or_start_fill(const PageKey& key, const Stored& stored, Wait& wait) {
  approach_.alone |= stored.reuse == Reuse::reload;
  wait.scouts =
      key.is_tracked() && !stored.page && shared_.hints.get(scout_name(key), now_) != Hint::safe_to_untrack;
  std::string name = wait.scouts ? scout_name(key) : fill_name(key, stored);
  const bool is_unshared = shared_.hints.get(name, now_) == Hint::unshared;
  const bool alone = approach_.alone || is_unshared;
  FillTable::Place place = alone ? shared_.fills.start_alone(wait.progress.notifier())
                                 : shared_.fills.join(name, key.url(), wait.progress.notifier());
  wait.reader = std::move(place.reader);
  wait.leads = place.duty.has_value();
  if (!wait.leads) return true;
  if (is_purged(stored) || (!alone && has_arrived_since(key, stored))) return false;

  wait.transparent = !stored.page && (approach_.transparent || is_unshared);
  Order order =
      order_for(key, stored, wait.scouts ? fill_name(key, stored) : std::move(name), wait.transparent);
  if (wait.scouts) {
    order.purpose = Order::Purpose::scout;
    order.head.target = request_.head.target;
  }
  EventLoop::current().spawn(fetch(worker_, std::move(order), std::move(*place.duty)));
  return true;
}

Task<Exchange::Result> Exchange::serve_miss(const PageKey& key, const Stored& stored) {
  Wait wait;
  if (!join_or_start_fill(key, stored, wait)) co_return Result::try_again;
  const Answer& answer = *co_await wait_for_answer(wait);
  now_ = shared_.clock.now();
  CacheStatus& status = wait.status;
  status.forward = stored.in_memory.other_variant || approach_.vary ? Forward::vary_miss : Forward::uri_miss;
  if (stored.page) status.forward = stored.reuse == Reuse::reload ? Forward::request : Forward::stale;
  status.detail = answer.detail;

  if (answer.kind == Answer::Kind::withdrawn) co_return Result::try_again;
  if (stored.page) {
    if (const bool served = co_await serve_stale_instead(stored, answer, status); served)
      co_return Result::answered;
  }
  if (answer.kind == Answer::Kind::fault) {
    co_await send_fault(answer, status);
    co_return Result::answered;
  }
  if (!wait.leads && !may_share(key, stored, wait, answer)) co_return Result::try_again;
  status.collapsed = !wait.leads;
  status.stored = wait.leads && answer.detail == Detail::none;
  co_return co_await serve_reply(wait, answer);
}

bool Exchange::is_purged(const Stored& stored) const {
  return stored.page && cache_.purges().overtakes(*stored.page, stored.token);
}

// Between the look-up and the start of a fill, another fill may have ended.
bool Exchange::has_arrived_since(const PageKey& key, const Stored& stored) {
  const PagePtr now_in_memory = cache_.find_in_memory(key).page;
  if (now_in_memory) return !stored.page || now_in_memory->requested_at != stored.page->requested_at;
  return !stored.page && !stored.on_disk && cache_.find_on_disk(key);
}

std::string Exchange::fill_name(const PageKey& key, const Stored& stored) const {
  const PagePtr& relative = stored.page ? stored.page : stored.in_memory.other_variant;
  const std::string_view known_vary = relative ? relative->vary.view() : "";
  const std::string& variant = key.variant(approach_.vary ? *approach_.vary : known_vary);
  std::string name;
  name.reserve(key.url().size() + 1 + variant.size());
  name.append(key.url()).append("\n").append(variant);
  return name;
}

Order Exchange::order_for(const PageKey& key, const Stored& stored, std::string name,
                          bool transparent) const {
  Order order{.site = site_, .route = &route_, .purpose = Order::Purpose::fill, .head = request_.head};
  // A page found by its language belongs to another variant, which this request cannot speak for.
  if (stored.page && is_named_by(*stored.page, key)) order.stale = stored.page;
  order.fill_name = std::move(name);
  if (key.is_tracked()) order.scout_name = scout_name(key);
  if (route_.settings.caching.compress) order.preferred_coding = Recoder::coding_for(request_.head.fields);

  order.head.target = key.target();
  normalise_for_origin(order.head.fields, route_);
  if (!transparent) {
    order.head.method = "GET";
    for (const std::string_view field : {"If-None-Match", "If-Modified-Since", "If-Range", "Range"})
      order.head.fields.remove(field);
  }
  return order;
}

Task<const Answer*> Exchange::wait_for_answer(Wait& wait) {
  for (;;) {
    const Fill::Reader::Head next = wait.reader->next_head();
    if (next.answer) co_return next.answer;
    if (!next.interim) {
      co_await wait.progress.wait();
    } else if (wait.leads) {  // it may be private, and nothing says so yet
      co_await client_.send_interim(*next.interim);
    }
  }
}

Task<bool> Exchange::serve_stale_instead(const Stored& stored, const Answer& answer, CacheStatus status) {
  const bool no_reply = answer.kind == Answer::Kind::fault;
  if ((!no_reply && !is_server_failure(answer.head.status)) || is_purged(stored) ||
      !may_serve_on_failure(stored.freshness, directives_,
                            no_reply ? Failure::no_reply : Failure::error_status, now_)) {
    co_return false;
  }
  status.forward_status = answer.head.status;
  status.time_left = stored.freshness.time_left(now_);
  status.detail = Detail::stale_if_error;
  const Delivery::PageOptions options{.may_gain_coding = !stored.on_disk};
  co_return co_await delivery_.send_page(stored.page, status, now_, options);
}

// Whether a waiter may have the reply to another's request. If not, says how to try again.
bool Exchange::may_share(const PageKey& key, const Stored& stored, const Wait& wait, const Answer& answer) {
  if (!answer.page || arrived_at_ >= answer.shareable_until) {
    approach_.alone = answer.detail != Detail::tracking_parameter;
    return false;
  }
  if (!suits(*answer.page, key)) {
    approach_.vary = answer.page->vary;
    return false;
  }
  if (key.is_tracked() && is_redirect(answer.page->status)) return false;
  const PurgeToken started = wait.reader->fill().token();
  return stored.token <= started || !cache_.purges().overtakes(*answer.page, started);
}

Task<Exchange::Result> Exchange::serve_reply(Wait& wait, const Answer& answer) {
  const Fields& asked = request_.head.fields;
  const bool wants_range =
      asked.has("Range") && request_.head.is_get() && !wait.transparent && answer.head.status == 200;
  const bool recodable = answer.page && answer.page->recodable;

  PagePtr page;
  bool needs_page = true;
  if (answer.kind == Answer::Kind::not_modified) {
    page = answer.page;
    wait.status.forward_status = 304;
  } else if (!answer.page) {
    // The range of a large reply is not worth reading up to: the origin can seek.
    needs_page =
        wants_range && (answer.length > cache_.largest_memory_body() || answer.detail == Detail::too_large);
  } else {
    const Coding sent = answer.page->sent_coding;
    const bool can_take_it = wait.leads || !recodable || AcceptedCodings(asked).accepts(sent);
    needs_page = !can_take_it || (wants_range && (!answer.length || sent != Coding::identity));
    const bool prefers_page = recodable && answer.length && answer.length <= Recoder::largest_awaited_body &&
                              Recoder::coding_for(asked, *answer.page) != sent;
    page = co_await wait_for_page(wait, prefers_page ? compression_grace : 0s, needs_page);
    if (page && !page->recodable && !can_take_it) page = nullptr;  // it grew too large to recode
  }

  if (page) {
    const Delivery::PageOptions options{.cookies = wait.leads ? std::string_view(answer.cookies) : ""};
    if (const bool sent = co_await delivery_.send_page(page, wait.status, now_, options); sent)
      co_return Result::answered;
  }
  if (needs_page) {
    approach_ = {.alone = true, .transparent = true, .ignore_stored = true};
    co_return Result::try_again;
  }
  co_await delivery_.send_stream(*wait.reader, wait.progress, answer, wait.status, !wait.transparent);
  co_return Result::answered;
}

// Null if the page is not whole within the grace, or never will be.
Task<PagePtr> Exchange::wait_for_page(Wait& wait, Duration grace, bool at_any_cost) {
  const SteadyTime end = std::chrono::steady_clock::now() + grace;
  for (;;) {
    const Fill::Reader::Whole whole = wait.reader->whole_page();
    if (!whole.growing) co_return whole.page;
    const auto left = std::chrono::ceil<Duration>(end - std::chrono::steady_clock::now());
    if (at_any_cost || whole.arrived) {
      co_await wait.progress.wait();
    } else if (left > 0s) {
      co_await wait.progress.wait_for(left);
    } else {
      co_return nullptr;
    }
  }
}

Task<> Exchange::send_fault(const Answer& answer, CacheStatus status) {
  int code = 502;
  if (answer.detail == Detail::origin_busy) code = 503;
  if (answer.detail == Detail::origin_timeout) code = 504;
  return delivery_.send_failure(code, status,
                                answer.message.empty() ? "the request to the origin failed" : answer.message);
}

}  // namespace hyperpage
