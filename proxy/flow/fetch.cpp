#include "proxy/flow/fetch.h"

#include "cache/fill/draft.h"
#include "cache/http/conditional.h"
#include "cache/http/date.h"
#include "cache/http/path_shape.h"
#include "cache/http/request_rules.h"
#include "proxy/flow/invalidation.h"
#include "proxy/flow/relay.h"

namespace hyperpage {
namespace {

// A reply waits this long at most for the disk to forget what it replaces.
constexpr Duration disk_patience = 250ms;

using Purpose = Order::Purpose;

// A reply that says nothing of the page: the origin is failing, or objects to this one request.
bool is_beside_the_point(int status) {
  return status >= 500 || status == 206 || status == 304 ||
         (status >= 400 && status != 401 && status != 403 && status != 404 && status != 410 && status != 451);
}

class Fetch {
 public:
  Fetch(Worker& worker, Order& order, FillTable::Duty& duty)
      : worker_(worker),
        shared_(worker.shared),
        cache_(shared_.cache),
        order_(order),
        route_(*order.route),
        duty_(duty),
        token_(duty.fill().token()),
        call_(order.site->origin_for(route_), worker.connections, shared_.spoolers, order.site->settings),
        relay_(shared_, call_, duty) {}

  Task<> run() {
    try {
      co_await ask();
      if (head_.status == 101) {
        order_.websocket->emplace(call_.take_link());
        duty_.fill().announce(
            {.kind = Answer::Kind::reply, .detail = order_.bypass, .head = std::move(head_)});
      } else if (head_.status == 304 && order_.stale) {
        co_await refresh();
      } else {
        if (!order_.head.is_safe()) co_await invalidate();
        co_await receive();
      }
    } catch (const OriginFault& fault) {
      duty_.unlist();
      if (duty_.fill().answer()) co_return;  // part way through the body: the readers abort
      duty_.fill().announce({.kind = Answer::Kind::fault, .detail = fault.detail(), .message = fault.what()});
    }
  }

 private:
  Duration time_since_sent() const {
    return std::chrono::floor<Duration>(std::chrono::steady_clock::now() - call_.sent_at());
  }

  Task<> ask() {
    const OriginRequest request{.head = order_.head,
                                .more_fields = order_.stale ? revalidation_fields(*order_.stale) : "",
                                .body = order_.body,
                                .wants_websocket = order_.websocket != nullptr,
                                .on_interim = [this](ReplyHead interim) { pass_on(std::move(interim)); }};
    head_ = co_await call_.send(request);
    const Duration latency = time_since_sent();
    const Time now = shared_.clock.now();
    timing_ = {.requested_at = now - latency, .received_at = now, .wall = shared_.clock.wall()};
    worker_.counters.count_origin_reply(latency);

    report_ = take_render_report(head_.fields);
    if (!head_.fields.has("Date"))
      head_.fields.add("Date", format_http_date(timing_.wall));  // RFC 9110 §6.6.1
    head_.fields.add("Via", "1.1 hyperpage");
  }

  void pass_on(ReplyHead interim) {
    take_render_report(interim.fields);
    duty_.fill().add_interim(std::move(interim));
  }

  Task<> invalidate() {
    const bool may_be_page = is_page_of_target(order_.head, head_) &&
                             bypass_reason(order_.head, order_.site->rules, route_) == Detail::none &&
                             route_.keyed_target(order_.head.target) == order_.head.target;
    const PurgeToken before = cache_.purges().token();
    const bool was_current =
        may_be_page && !cache_.purges().has_broad_since(token_) &&
        !cache_.purges().overtakes(PurgeSubject{PageKey(order_.head, route_).url()}, token_);
    const std::vector<Purge> purges = invalidations(order_.head, head_, order_.site->rules);
    bool on_disk = false;
    for (const Purge& purge : purges) {
      on_disk |= cache_.purge(purge).on_disk;
      if (purge.kind == Purge::Kind::tag && shared_.tell_fleet) shared_.tell_fleet(purge);
    }
    if (was_current) {
      order_.purpose = Purpose::fill;
      token_ = before + purges.size();  // its own purges do not overtake it, unless another came among them
    }
    if (on_disk) co_await shared_.until_durable(disk_patience);
  }

  // The origin says that the stale page still holds (RFC 9111 §4.3.4).
  Task<> refresh() {
    call_.finish();
    const Page& stale = *order_.stale;
    Answer answer{.kind = Answer::Kind::not_modified, .cost_class = stale.cost_class};
    head_.fields.for_each_value(
        "Set-Cookie", [&](std::string_view value) { append_field(answer.cookies, "Set-Cookie", value); });
    ReplyHead merged = head_of(stale);
    merge_not_modified(merged.fields, head_.fields);
    const Verdict verdict = judge_reply(order_.head, merged, route_, timing_);
    const bool names_another = head_.fields.has("ETag") && !stale.etag.empty() &&
                               !etags_match_weakly(head_.fields.get("ETag"), stale.etag);
    const bool is_unusable = !stale.has_validator() || names_another ||
                             (stale.recodable && reply_directives(merged.fields).no_transform);

    Cache::Change change;
    if (is_unusable) {
      answer = {};
    } else {
      Page page = draft(std::move(merged), verdict, stale.recodable);
      page.bodies = stale.bodies;
      page.class_name = stale.class_name;
      page.cost_class = stale.cost_class;
      page.cost_ms = stale.cost_ms;
      answer.detail = page.tags.size() > route_.max_tags ? Detail::too_many_tags : verdict.refusal;
      answer.page = seal(std::move(page), cache_.memory());
    }
    if (is_unusable || answer.detail != Detail::none) {
      change = cache_.drop(stale);
    } else {
      answer.shareable_until = shareable_until(verdict.freshness);
      change = cache_.store(answer.page, token_, &stale, duty_.fill().requests());
      if (cache_.purges().overtakes(*answer.page, token_)) answer.detail = Detail::purged;
    }
    if (!is_unusable) leave_hints(answer);
    if (change.on_disk) co_await shared_.until_durable(disk_patience);
    duty_.unlist();
    duty_.fill().announce(std::move(answer));
  }

  Task<> receive() {
    Answer answer{.kind = Answer::Kind::reply, .detail = order_.bypass, .length = call_.content_length()};
    if (order_.purpose != Purpose::pass) judge(answer);
    if (answer.detail != Detail::none) relay_.stop_retaining();
    if (is_event_stream(head_.fields)) call_.expect_endless_body();

    const bool outdates_stale = order_.stale && !answer.page && !is_beside_the_point(head_.status);
    if (outdates_stale && cache_.drop(*order_.stale).on_disk) co_await shared_.until_durable(disk_patience);

    const PagePtr drafted = answer.page;
    answer.head = drafted ? head_ : std::move(head_);
    if (drafted && drafted->recodable) vary_on_coding(answer.head.fields);
    duty_.fill().announce(std::move(answer));

    const ChunkPtr last = co_await relay_.run();
    const double cost_ms = measure();
    PagePtr page;
    if (relay_.is_retaining()) {
      duty_.fill().note_arrived();
      page = co_await publish(*drafted, last, cost_ms);
    } else if (drafted && relay_.size() > cache_.largest_body()) {
      set_hint(order_.fill_name, Hint::unshared);
      if (order_.stale) cache_.drop(*order_.stale);
    }
    duty_.unlist();
    if (last) duty_.fill().append(last);
    duty_.fill().finish(std::move(page));
  }

  // Decides from the header whether the reply can become a page.
  void judge(Answer& answer) {
    verdict_ = judge_reply(order_.head, head_, route_, timing_);
    answer.detail = verdict_.refusal;
    if (answer.detail == Detail::none) answer.detail = objection(answer.length);
    if (order_.head.is_get() || answer.detail == Detail::none) answer.cost_class = classify();

    if (answer.detail == Detail::none) {
      const bool recodable = should_recode(head_, answer.length, verdict_, route_) &&
                             answer.length <= cache_.largest_memory_body();
      Page page = draft(head_, verdict_, recodable);
      if (page.tags.size() > route_.max_tags) {
        answer.detail = Detail::too_many_tags;
      } else {
        answer.page = seal(std::move(page), cache_.memory());
        answer.shareable_until = shareable_until(verdict_.freshness);
        if (cache_.purges().overtakes(*answer.page, token_)) answer.detail = Detail::purged;
      }
    }
    if (!is_beside_the_point(head_.status) || answer.page) leave_hints(answer);
  }

  // Why a reply that HTTP would let us store is not stored.
  Detail objection(std::optional<std::uint64_t> length) const {
    if (order_.head.is_head()) return Detail::method;
    if (length > cache_.largest_body()) return Detail::too_large;
    if (order_.purpose == Purpose::scout) return Detail::tracking_parameter;
    const bool stale_is_better =
        order_.stale && is_server_failure(head_.status) &&
        (order_.in_background ||
         may_serve_on_failure(order_.stale->freshness, {}, Failure::error_status, timing_.received_at));
    return stale_is_better ? Detail::status : Detail::none;
  }

  ClassId classify() {
    ClassSource source = ClassSource::config;
    class_name_ = route_.settings.class_name;
    if (class_name_.empty())
      std::tie(class_name_, source) = std::pair(report_.class_name, ClassSource::origin);
    if (class_name_.empty())
      std::tie(class_name_, source) = std::pair(path_shape(order_.head.path()), ClassSource::path_shape);
    // A scanner's endless 404s must not use up the quota of shapes.
    const bool deserves_class = source != ClassSource::path_shape || head_.status < 400;
    cost_class_ = deserves_class ? cache_.classes().intern(class_name_, source) : CostClasses::other;
    return *cost_class_;
  }

  Page draft(ReplyHead head, const Verdict& verdict, bool recodable) const {
    Page page = draft_page(PageKey(order_.head, route_), std::move(head), verdict, recodable);
    page.origin = call_.server().url_hash();
    page.requested_at = timing_.requested_at;
    page.class_name = class_name_;
    page.cost_class = cost_class_.value_or(CostClasses::other);
    return page;
  }

  // Waiters get a page that was fresh when asked for, even if its render outlasted its lifetime.
  Time shareable_until(const Freshness& freshness) const {
    const Time servable_until = freshness.servable_until();
    return servable_until > timing_.requested_at
               ? servable_until + (timing_.received_at - timing_.requested_at)
               : Time();
  }

  void leave_hints(const Answer& answer) {
    const bool was_storable = answer.page || answer.detail == Detail::tracking_parameter;
    set_hint(order_.scout_name,
             was_storable && !is_redirect(head_.status) ? Hint::safe_to_untrack : Hint::unshared);
    const bool has_lifetime =
        answer.page && answer.page->freshness.servable_until() > answer.page->freshness.born;
    if (order_.purpose == Purpose::fill)
      set_hint(order_.fill_name, has_lifetime ? Hint::none : Hint::unshared);
  }

  void set_hint(const std::string& name, Hint hint) {
    if (!name.empty()) shared_.hints.set(name, hint, timing_.received_at);
  }

  // Failures, redirects and partial replies say nothing of what a class's pages cost.
  double measure() {
    const double cost_ms = report_.cost_ms.value_or(
        std::chrono::duration<double, std::milli>(time_since_sent() - relay_.time_held_up()).count());
    if (!cost_class_ || verdict_.refusal == Detail::event_stream) return cost_ms;
    CostClasses& classes = cache_.classes();
    const bool is_render = head_.status / 100 == 2 && head_.status != 206;
    if (is_render || (head_.status < 500 && relay_.is_retaining() && !classes.is_measured(*cost_class_))) {
      classes.record_render(*cost_class_, cost_ms);
    }
    worker_.counters.count_render(*cost_class_, cost_ms);
    return cost_ms;
  }

  Task<PagePtr> publish(const Page& drafted, ChunkPtr last, double cost_ms) {
    const std::shared_ptr<SpooledBody> body = duty_.fill().retained();
    if (last) body->append(last);
    const bool is_large = body->size() > cache_.largest_memory_body();
    if (!is_large && !cache_.has_room_for(body->size())) co_return nullptr;

    Page page = is_large && drafted.recodable ? draft(head_, verdict_, false) : drafted;
    page.cost_ms = static_cast<float>(cost_ms);
    if (is_large) {
      page.bodies.front() = make_body(body);
    } else {
      Bytes bytes(body->size(), cache_.memory());
      const auto gather = [&] { return body->read(0, bytes.writable()); };
      bool is_whole = body->is_in_memory() && gather();
      if (!is_whole) is_whole = co_await shared_.spoolers.run(gather);
      if (!is_whole) co_return nullptr;
      page.body(page.sent_coding) = make_body(std::move(bytes));
      // Now, so that the policy and the disk see the size that the page will have.
      if (wants_other_coding(page)) co_await shared_.recoder.convert(page, order_.preferred_coding);
    }

    PagePtr sealed = seal(std::move(page), cache_.memory());
    if (cache_.store(sealed, token_, order_.stale.get(), duty_.fill().requests()).on_disk)
      co_await shared_.until_durable(disk_patience);
    co_return sealed;
  }

  bool wants_other_coding(const Page& page) const {
    const bool is_tiny = page.sent_coding == Coding::identity && relay_.size() < smallest_compressed_body;
    return page.recodable && !is_tiny && order_.preferred_coding != Coding::identity &&
           order_.preferred_coding != page.sent_coding && shared_.recoder.is_quick(page);
  }

  Worker& worker_;
  Shared& shared_;
  Cache& cache_;
  Order& order_;
  const RouteRules& route_;
  FillTable::Duty& duty_;
  PurgeToken token_;
  OriginCall call_;
  Relay relay_;

  ReplyHead head_;
  Timing timing_;
  RenderReport report_;
  Verdict verdict_;
  std::string class_name_;
  std::optional<ClassId> cost_class_;
};

}  // namespace

Task<> fetch(Worker& worker, Order order, FillTable::Duty duty) {
  Fetch work(worker, order, duty);
  co_await work.run();
}

}  // namespace hyperpage
