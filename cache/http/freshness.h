#pragma once

#include <algorithm>

#include "cache/base/time.h"

namespace hyperpage {

// How long a page may be served (RFC 9111 §4.2, RFC 5861). Allowances run from `fresh_until`.
struct Freshness {
  Time born;  // when its age was zero
  Time fresh_until;
  Duration stale_while_revalidate{};
  Duration stale_if_error{};
  Duration stale_if_unreachable{};
  bool must_revalidate = false;  // never served stale, whatever a client accepts
  bool assumed = false;          // the lifetime is a route's default_ttl, not the origin's word

  Duration age(Time now) const { return std::max(now - born, Duration{}); }
  Duration time_left(Time now) const { return fresh_until - now; }
  bool is_fresh(Time now) const { return now < fresh_until; }

  // Until then a request is answered without waiting for the origin.
  Time servable_until() const { return fresh_until + stale_while_revalidate; }

  // After that only a validator gives the page any use.
  Time usable_until() const {
    return fresh_until + std::max({stale_while_revalidate, stale_if_error, stale_if_unreachable});
  }

  // What a soft purge does.
  void expire(Time when) { fresh_until = std::min(fresh_until, when); }

  bool operator==(const Freshness&) const = default;
};

}  // namespace hyperpage
