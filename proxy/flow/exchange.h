#pragma once

#include <memory>
#include <optional>
#include <string>

#include "cache/http/request_rules.h"
#include "proxy/flow/delivery.h"
#include "proxy/flow/fetch.h"

namespace hyperpage {

// The client's side of a request: look the page up, join or start a fill, respond. It knows nothing of
// the wire protocol. exchange.cpp has the look-up, and exchange_miss.cpp what follows a miss.
class Exchange {
 public:
  Exchange(Worker& worker, Request& request, Client& client);

  Task<> run();

 private:
  // What a look-up found.
  struct Stored {
    PurgeToken token = 0;  // from just before
    Cache::Found in_memory;
    std::optional<DiskCopy> on_disk;
    PagePtr page;
    Freshness freshness;
    Reuse reuse = Reuse::stale;
  };

  // How to go about a miss. Each attempt that comes to nothing changes this for the next.
  struct Approach {
    std::optional<std::string> vary;  // learned from another request's reply
    bool alone = false;               // wait for nobody else's fill
    bool transparent = false;         // let the origin see the client's validators and Range
    bool ignore_stored = false;
  };

  // A fill being waited on.
  struct Wait {
    Wakeup progress;
    std::unique_ptr<Fill::Reader> reader;
    bool leads = false;
    bool scouts = false;
    bool transparent = false;
    CacheStatus status;
  };

  enum class Result { answered, try_again };

  Task<> serve_cacheable(const PageKey& key);
  Stored look_up(const PageKey& key);
  Task<PagePtr> read_from_disk(const PageKey& key, const Stored& stored);
  Task<Result> serve_with(const PageKey& key, const Stored& stored);
  Task<Result> serve_hit(const PageKey& key, const Stored& stored);
  Task<Result> refuse_miss();
  void refresh_in_background(const PageKey& key, const Stored& stored);

  Task<Result> pass(Detail reason, std::shared_ptr<const SpooledBody> body = nullptr);
  bool join_or_start_fill(const PageKey& key, const Stored& stored, Wait& wait);
  Task<Result> serve_miss(const PageKey& key, const Stored& stored);
  bool is_purged(const Stored& stored) const;
  bool has_arrived_since(const PageKey& key, const Stored& stored);
  std::string fill_name(const PageKey& key, const Stored& stored) const;
  Order order_for(const PageKey& key, const Stored& stored, std::string name, bool transparent) const;
  Task<const Answer*> wait_for_answer(Wait& wait);
  Task<bool> serve_stale_instead(const Stored& stored, const Answer& answer, CacheStatus status);
  bool may_share(const PageKey& key, const Stored& stored, const Wait& wait, const Answer& answer);
  Task<Result> serve_reply(Wait& wait, const Answer& answer);
  Task<PagePtr> wait_for_page(Wait& wait, Duration grace, bool at_any_cost);
  Task<> send_fault(const Answer& answer, CacheStatus status);

  Worker& worker_;
  Shared& shared_;
  Cache& cache_;
  const std::shared_ptr<const Site> site_;
  Request& request_;
  Client& client_;
  const RouteRules& route_;
  const Time arrived_at_;
  Time now_;
  Directives directives_;
  Approach approach_;
  Delivery delivery_;
};

}  // namespace hyperpage
