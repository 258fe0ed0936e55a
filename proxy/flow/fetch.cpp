#include "proxy/flow/fetch.h"

#include "cache/http/date.h"
#include "cache/http/request_rules.h"
#include "proxy/flow/assessment.h"
#include "proxy/flow/invalidation.h"
#include "proxy/flow/relay.h"

namespace hyperpage {
namespace {

// A reply waits this long at most for the disk to forget what it replaces.
constexpr Duration disk_patience = 250ms;

class Fetch {
 public:
  Fetch(Worker& worker, Order& order, FillTable::Duty& duty)
      : worker_(worker),
        shared_(worker.shared),
        cache_(shared_.cache),
        order_(order),
        duty_(duty),
        fill_(duty.fill()),
        token_(fill_.token()),
        call_(order.site->origin_for(*order.route), worker.connections, shared_.spoolers,
              order.site->settings),
        relay_(shared_, call_, duty),
        assessment_(worker, order, reply_) {}

  Task<> run() {
    try {
      co_await ask();
      if (reply_.head.status == 101) {
        order_.websocket->emplace(call_.take_link());
        fill_.announce(
            {.kind = Answer::Kind::reply, .detail = order_.bypass, .head = std::move(reply_.head)});
      } else if (reply_.head.status == 304 && order_.stale) {
        co_await refresh();
      } else {
        if (!order_.head.is_safe()) co_await invalidate();
        co_await receive();
      }
    } catch (const OriginFault& fault) {
      duty_.unlist();
      // Once the reply has begun, all that its readers can do is abort.
      if (!fill_.answer())
        fill_.announce({.kind = Answer::Kind::fault, .detail = fault.detail(), .message = fault.what()});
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
                                .on_interim = [this](ReplyHead interim) {
                                  take_render_report(interim.fields);
                                  fill_.add_interim(std::move(interim));
                                }};
    reply_.head = co_await call_.send(request);
    const Duration latency = time_since_sent();
    const Time now = shared_.clock.now();
    worker_.counters.count_origin_reply(latency);
    reply_.timing = {.requested_at = now - latency, .received_at = now, .wall = shared_.clock.wall()};
    reply_.length = call_.content_length();
    reply_.origin = call_.server().url_hash();

    Fields& fields = reply_.head.fields;
    reply_.report = take_render_report(fields);
    if (!fields.has("Date")) fields.add("Date", format_http_date(reply_.timing.wall));  // RFC 9110 §6.6.1
    fields.add("Via", "1.1 hyperpage");
  }

  Task<> invalidate() {
    const PurgeToken before = cache_.purges().token();
    const bool may_be_stored = is_current_page_of_target();
    const std::vector<Purge> purges = invalidations(order_.head, reply_.head, order_.site->rules);
    Cache::Change change;
    for (const Purge& purge : purges) {
      change.on_disk |= cache_.purge(purge).on_disk;
      if (purge.kind == Purge::Kind::tag && shared_.tell_fleet) shared_.tell_fleet(purge);
    }
    if (may_be_stored) {
      order_.purpose = Order::Purpose::fill;
      token_ = before + purges.size();  // its own purges do not overtake it, unless another came among them
    }
    co_await settle(change);
  }

  bool is_current_page_of_target() const {
    if (!is_page_of_target(order_.head, reply_.head) ||
        bypass_reason(order_.head, order_.site->rules, *order_.route) != Detail::none)
      return false;
    const PageKey key(order_.head, *order_.route);
    return !key.is_tracked() && !request_directives(order_.head.fields).no_store &&
           !cache_.purges().has_broad_since(token_) &&
           !cache_.purges().overtakes(PurgeSubject{key.url()}, token_);
  }

  Task<> refresh() {
    call_.finish();
    Answer answer = assessment_.of_not_modified(token_);
    if (answer.page && answer.detail == Detail::none) {
      co_await settle(cache_.store(answer.page, token_, order_.stale.get(), fill_.requests()));
    } else if (answer.detail != Detail::purged) {
      co_await drop_stale();
    }
    duty_.unlist();
    fill_.announce(std::move(answer));
  }

  Task<> receive() {
    Answer answer{.kind = Answer::Kind::reply, .detail = order_.bypass};
    if (order_.purpose != Order::Purpose::pass) answer = assessment_.of_full_reply(token_);
    const PagePtr drafted = answer.page;
    if (answer.detail != Detail::none) relay_.stop_retaining();
    if (is_event_stream(reply_.head.fields)) call_.expect_endless_body();
    if (!drafted && assessment_.supersedes_stale_page()) co_await drop_stale();

    answer.length = reply_.length;
    if (drafted) {
      answer.head = reply_.head;
      if (drafted->recodable) vary_on_coding(answer.head.fields);
    } else {
      answer.head = {reply_.head.status, std::move(reply_.head.reason), std::move(reply_.head.fields)};
    }
    fill_.announce(std::move(answer));

    const ChunkPtr last = co_await relay_.run();
    const double cost_ms =
        assessment_.note_rendered(time_since_sent() - relay_.time_held_up(), relay_.is_retaining());
    PagePtr page;
    if (relay_.is_retaining()) {
      fill_.note_arrived();
      page = co_await complete(*drafted, last, cost_ms);
    } else if (drafted && relay_.size() > cache_.largest_body()) {
      assessment_.note_too_large();
    }
    if (page) {
      co_await settle(cache_.store(page, token_, order_.stale.get(), fill_.requests()));
    } else if (drafted && order_.stale) {
      co_await drop_stale();
    }
    duty_.unlist();
    if (last) fill_.append(last);
    fill_.finish(std::move(page));
  }

  // Gives the drafted page its body. Null if there is no room for it.
  Task<PagePtr> complete(const Page& drafted, ChunkPtr last, double cost_ms) {
    const std::shared_ptr<SpooledBody> body = fill_.retained();
    if (last) body->append(last);
    const bool is_large = body->size() > cache_.largest_memory_body();
    if (!is_large && !cache_.has_room_for(body->size())) co_return nullptr;

    Page page = is_large && drafted.recodable ? assessment_.draft_as_sent() : drafted;
    page.cost_ms = static_cast<float>(cost_ms);
    if (is_large) {
      page.bodies.front() = make_body(body);
    } else {
      const bool recodes = wants_other_coding(page);
      const auto whole =
          Body::make(body->size(), cache_.memory(), recodes ? Body::Stay::moment : Body::Stay::long_while);
      const auto gather = [&] { return body->read(0, whole->writable()); };
      bool is_whole = body->is_in_memory() && gather();
      if (!is_whole) is_whole = co_await shared_.spoolers.run(gather);
      if (!is_whole) co_return nullptr;
      page.body(page.sent_coding) = whole;
      // Now, so that the policy and the disk see the size that the page will have.
      if (recodes) co_await shared_.recoder.convert(page, order_.preferred_coding);
    }
    co_return seal(std::move(page), cache_.memory());
  }

  bool wants_other_coding(const Page& page) const {
    const bool is_tiny = page.sent_coding == Coding::identity && relay_.size() < smallest_compressed_body;
    return page.recodable && !is_tiny && order_.preferred_coding != Coding::identity &&
           order_.preferred_coding != page.sent_coding &&
           shared_.recoder.is_quick(relay_.size(), page.sent_coding);
  }

  Task<> drop_stale() { return settle(cache_.drop(*order_.stale, reply_.timing.requested_at)); }

  // No client may see a change that a crash could still undo.
  Task<> settle(Cache::Change change) {
    if (change.on_disk) co_await shared_.until_durable(disk_patience);
  }

  Worker& worker_;
  Shared& shared_;
  Cache& cache_;
  Order& order_;
  FillTable::Duty& duty_;
  Fill& fill_;
  PurgeToken token_;
  OriginCall call_;
  Relay relay_;
  Received reply_;
  Assessment assessment_;
};

}  // namespace

Task<> fetch(Worker& worker, Order order, FillTable::Duty duty) {
  Fetch work(worker, order, duty);
  co_await work.run();
}

}  // namespace hyperpage
