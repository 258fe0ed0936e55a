#include "cache/http/reply_rules.h"

#include <algorithm>

#include "cache/http/date.h"

namespace hyperpage {
namespace {

constexpr Duration longest_heuristic_lifetime = 24h;
constexpr Duration bare_allowance = 365 * 24h;  // what Next.js means, and later versions spell out

bool is_one_of(int status, std::initializer_list<int> statuses) {
  return std::ranges::find(statuses, status) != statuses.end();
}

// RFC 9110 §15.1.
bool is_heuristically_cacheable(int status) {
  return is_one_of(status, {200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501});
}

bool is_understood(int status) {
  return (status >= 200 && status <= 205) || (status >= 300 && status <= 303) ||
         (status >= 400 && status <= 417) || (status >= 500 && status <= 505) ||
         is_one_of(status, {307, 308, 421, 422, 426, 451});
}

// These answer one request's conditions or one client's conduct (RFC 6585), not the URL.
bool is_never_stored(int status) {
  return status < 200 || is_one_of(status, {206, 304, 407, 408, 412, 416, 421, 428, 429, 431, 511});
}

// `*`, or a mistake such as "Accept Cookie", which names no field and so would suit everyone.
bool varies_unknowably(const Fields& reply) {
  bool found = false;
  for_each_element(reply, "Vary", [&](std::string_view name) {
    found |= !std::ranges::all_of(
        name, [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.'; });
  });
  return found;
}

// To a WSGI or CGI app Accept_Language is Accept-Language, so such a twin of a field that counts may
// have shaped the reply without showing in the key.
bool has_disguised_field(const Fields& request, const Fields& reply, const RouteRules& route) {
  bool found = false;
  const auto look_for_twin = [&](std::string_view name) {
    const auto folded = [](char c) { return c == '_' ? '-' : to_lower(c); };
    request.for_each([&](Field field) {
      found |= std::ranges::equal(field.name, name, {}, folded, folded) && !field.is(name);
    });
  };
  for_each_element(reply, "Vary", look_for_twin);
  std::ranges::for_each(route.key_headers, look_for_twin);
  std::ranges::for_each(route.bypass_headers, look_for_twin);
  return found;
}

Detail prohibition(const RequestHead& request, const ReplyHead& reply, const Directives& directives) {
  if (reply.fields.has("Set-Cookie")) return Detail::set_cookie;
  if (directives.is_private) return Detail::is_private;
  if (directives.no_store && !directives.must_understand) return Detail::no_store;
  if (is_never_stored(reply.status) || (directives.must_understand && !is_understood(reply.status))) {
    return Detail::status;
  }
  if (varies_unknowably(reply.fields)) return Detail::vary_star;
  if (is_event_stream(reply.fields)) return Detail::event_stream;
  const bool for_everyone =
      directives.is_public || directives.s_maxage || directives.must_revalidate;  // §3.5
  return request.fields.has("Authorization") && !for_everyone ? Detail::authorization : Detail::none;
}

// §4.2.1. An Expires that is malformed or repeated is in the past (§5.3).
std::optional<Duration> explicit_lifetime(const Fields& fields, const Directives& directives, Time date) {
  if (directives.s_maxage) return directives.s_maxage;
  if (directives.max_age) return directives.max_age;
  if (directives.targeted || !fields.has("Expires")) return std::nullopt;
  const auto expires =
      fields.count("Expires") == 1 ? parse_http_date(fields.get("Expires"), date) : std::nullopt;
  return std::clamp<Duration>(expires.value_or(date) - date, 0s, longest_delta);
}

// §4.2.2: a tenth of the time for which the page has not changed.
std::optional<Duration> heuristic_lifetime(const Fields& fields, Time date) {
  const auto modified = parse_http_date(fields.get("Last-Modified"), date);
  if (!modified) return std::nullopt;
  return std::clamp<Duration>((date - *modified) / 10, 0s, longest_heuristic_lifetime);
}

struct Lifetime {
  Duration length{};
  bool assumed = false;
};

std::optional<Lifetime> lifetime_of(const RequestHead& request, const ReplyHead& reply,
                                    const Directives& directives, const config::Caching& caching, Time date) {
  if (const auto stated = explicit_lifetime(reply.fields, directives, date)) {
    return Lifetime{directives.no_cache ? 0s : *stated};
  }
  if (request.method == "POST") return std::nullopt;  // RFC 9110 §9.3.3
  if (!is_heuristically_cacheable(reply.status) && !directives.is_public) return std::nullopt;
  if (directives.no_cache) return Lifetime{};
  if (reply.fields.has_element("Pragma", "no-cache")) return std::nullopt;
  if (caching.default_ttl && reply.status < 400 && is_heuristically_cacheable(reply.status)) {
    return Lifetime{.length = *caching.default_ttl, .assumed = true};
  }
  const auto guessed = caching.heuristic_freshness ? heuristic_lifetime(reply.fields, date) : std::nullopt;
  return guessed ? std::optional(Lifetime{*guessed}) : std::nullopt;
}

Duration stated_age(const Fields& fields) {
  return parse_delta_seconds(trim(before(fields.get("Age"), ','))).value_or(0s);
}

// §4.2.3. Date is in whole seconds, so a reply sent a moment ago can seem a second old.
Duration initial_age(const Fields& fields, Time date, const Timing& timing) {
  const Duration apparent =
      std::min<Duration>(std::chrono::floor<std::chrono::seconds>(timing.wall - date), longest_delta);
  return std::max(apparent > 1s ? apparent : 0s,
                  stated_age(fields) + (timing.received_at - timing.requested_at));
}

// §4.2.4. s-maxage forbids staleness too, but an allowance that the origin states beside it holds:
// that pair is how Next.js and most CDN guides ask for stale-while-revalidate.
void grant_allowances(Freshness& freshness, const Directives& directives, const RouteRules& route) {
  const bool forbidden = directives.no_cache || directives.must_revalidate || directives.proxy_revalidate;
  freshness.must_revalidate = forbidden || directives.s_maxage || freshness.fresh_until == freshness.born;
  if (forbidden) return;
  if (!freshness.must_revalidate) {
    const config::Caching& caching = route.settings.caching;
    freshness.stale_while_revalidate = caching.stale_while_revalidate;
    freshness.stale_if_error = caching.stale_if_error;
    freshness.stale_if_unreachable = caching.stale_if_unreachable;
  }
  if (directives.bare_stale_while_revalidate && route.allows_bare_stale_while_revalidate) {
    freshness.stale_while_revalidate = bare_allowance;
  }
  if (directives.stale_while_revalidate)
    freshness.stale_while_revalidate = *directives.stale_while_revalidate;
  if (directives.stale_if_error)
    freshness.stale_if_error = freshness.stale_if_unreachable = *directives.stale_if_error;
}

}  // namespace

Verdict judge_reply(const RequestHead& request, const ReplyHead& reply, const RouteRules& route,
                    const Timing& timing) {
  const Directives directives = reply_directives(reply.fields);
  if (const Detail refusal = prohibition(request, reply, directives); refusal != Detail::none)
    return {refusal};

  if (has_disguised_field(request.fields, reply.fields, route)) return {Detail::bypass_header};

  const config::Caching& caching = route.settings.caching;
  const Time date = parse_http_date(reply.fields.get("Date"), timing.wall).value_or(timing.wall);
  const auto lifetime = lifetime_of(request, reply, directives, caching, date);
  if (!lifetime) return {Detail::no_freshness};

  // A default_ttl runs from the reply's arrival: otherwise a short one would never cover a slow render.
  const Duration age = lifetime->assumed ? stated_age(reply.fields) : initial_age(reply.fields, date, timing);
  Freshness freshness{.born = timing.received_at - age, .assumed = lifetime->assumed};
  freshness.fresh_until =
      freshness.born + std::min(lifetime->length, caching.max_ttl.value_or(lifetime->length));
  grant_allowances(freshness, directives, route);

  const bool has_validator = reply.fields.has("ETag") || reply.fields.has("Last-Modified");
  if (!has_validator && freshness.usable_until() <= timing.received_at) return {Detail::expired};
  return {.freshness = freshness, .may_transform = !directives.no_transform};
}

bool is_event_stream(const Fields& reply) {
  const std::string_view type = trim(before(reply.get("Content-Type"), ';'));
  return equals_ignoring_case(type, "text/event-stream") ||
         equals_ignoring_case(type, "multipart/x-mixed-replace");
}

}  // namespace hyperpage
