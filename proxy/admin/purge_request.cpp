#include "proxy/admin/purge_request.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cache/http/key.h"
#include "proxy/admin/guard.h"
#include "proxy/admin/json.h"

namespace hyperpage {
namespace {

constexpr const char* one_selector = R"(give exactly one of "url", "prefix", "tag", "class" and "all")";
constexpr std::array<std::string_view, 5> selector_names{"url", "prefix", "tag", "class", "all"};  // by Kind

Json parse_flat_object(std::string_view text) {
  std::size_t keys = 0;
  const auto watch = [&](int depth, Json::parse_event_t event, Json& /*parsed*/) {
    if (depth > 1) throw AdminError(400, "a purge takes no lists or nested objects");
    keys += event == Json::parse_event_t::key ? 1 : 0;
    return true;
  };
  Json json = Json::parse(text, watch, false);
  if (!json.is_object()) throw AdminError(400, "the body is not a JSON object");
  if (keys != json.size()) throw AdminError(400, "a key is given twice");
  return json;
}

std::string selected_value(Purge::Kind kind, const std::string& name, const Json& value,
                           const SiteRules& site) {
  if (kind == Purge::Kind::all) {
    if (value != true) throw AdminError(400, R"("all" must be true)");
    return {};
  }
  const auto* text = value.get_ptr<const std::string*>();
  if (!text || text->empty())
    throw AdminError(400, fmt::format(R"("{}" must be a string, and not empty)", name));
  if (kind != Purge::Kind::url && kind != Purge::Kind::prefix) return *text;
  const Url url = parse_typed_url(*text);
  return kind == Purge::Kind::url ? page_url(site, url)
                                  : normal_authority(url.authority, url.https) + url.target;
}

}  // namespace

Url parse_typed_url(std::string_view text) {
  std::string sent;
  for (const char c : trim(text))
    sent += is_visible(c) ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  auto url = parse_url(sent);
  if (!url)
    throw AdminError(400,
                     fmt::format(R"("{}" is not an absolute URL, such as https://example.com/page)", text));
  return std::move(*url);
}

Purge parse_purge(std::string_view json, const SiteRules& site) {
  Purge purge;
  int selectors = 0;
  const Json object = parse_flat_object(json);
  for (const auto& [name, value] : object.items()) {
    const auto* selector = std::ranges::find(selector_names, name);
    if (selector != selector_names.end()) {
      ++selectors;
      purge.kind = static_cast<Purge::Kind>(selector - selector_names.begin());
      purge.value = selected_value(purge.kind, name, value, site);
    } else if (name != "soft") {
      throw AdminError(400, fmt::format(R"(unknown key "{}": {})", name, one_selector));
    } else if (value.is_boolean()) {
      purge.soft = value.get<bool>();
    } else {
      throw AdminError(400, R"("soft" must be true or false)");
    }
  }
  if (selectors != 1) throw AdminError(400, one_selector);
  return purge;
}

std::vector<Purge> on_every_port(const Purge& purge, const std::vector<std::uint16_t>& ports) {
  if (purge.kind != Purge::Kind::url && purge.kind != Purge::Kind::prefix) return {purge};
  const std::string_view authority = before(purge.value, '/');
  const std::string_view host = host_without_port(authority);
  const auto on_port = [&](std::uint16_t port) {
    Purge twin = purge;
    twin.value.replace(host.size(), authority.size() - host.size(),
                       port == 80 || port == 443 ? "" : fmt::format(":{}", port));
    return twin;
  };
  std::vector<Purge> purges;
  for (const std::uint16_t port : ports) {
    if (Purge twin = on_port(port); std::ranges::find(purges, twin) == purges.end())
      purges.push_back(std::move(twin));
  }
  return std::ranges::find(purges, purge) == purges.end() ? std::vector{purge} : purges;
}

}  // namespace hyperpage
