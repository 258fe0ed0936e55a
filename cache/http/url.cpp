#include "cache/http/url.h"

#include <algorithm>

#include "cache/base/text.h"
#include "cache/http/path.h"

namespace hyperpage {

std::optional<Url> parse_url(std::string_view text) {
  Url url{.https = starts_with_ignoring_case(text, "https://")};
  if (!url.https && !starts_with_ignoring_case(text, "http://")) return std::nullopt;
  text = before(text.substr(text.find("//") + 2), '#');
  url.authority = text.substr(0, text.find_first_of("/?"));
  if (!is_valid_authority(url.authority)) return std::nullopt;
  text.remove_prefix(url.authority.size());
  url.target.append(text.starts_with('/') ? "" : "/").append(text);
  return url;
}

std::optional<Url> resolve_url(const Url& base, std::string_view reference) {
  reference = before(reference, '#');
  if (reference.starts_with("//"))
    return parse_url(std::string(base.https ? "https:" : "http:").append(reference));
  const std::string_view path = before(reference, '?');
  if (before(path, '/').find(':') != std::string_view::npos) return parse_url(reference);
  if (reference.empty()) return base;

  std::string merged(before(base.target, '?'));
  if (!path.empty()) merged.erase(path.starts_with('/') ? 0 : merged.rfind('/') + 1).append(path);
  return Url{base.https, base.authority, remove_dot_segments(merged).append(reference.substr(path.size()))};
}

bool is_valid_authority(std::string_view authority) {
  std::string_view host = host_without_port(authority);
  const std::string_view port = authority.substr(std::min(host.size() + 1, authority.size()));
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  const auto is_allowed = [bracketed](char c) {
    return is_letter(c) || is_digit(c) || c == '.' || c == '-' || c == '_' || c == '~' ||
           (bracketed && c == ':');
  };
  return !host.empty() && host.size() <= 255 && std::ranges::all_of(host, is_allowed) && port.size() <= 5 &&
         std::ranges::all_of(port, is_digit);
}

std::string_view host_without_port(std::string_view authority) {
  const std::size_t colon = authority.rfind(':');
  return authority.ends_with(']') ? authority : authority.substr(0, colon);
}

std::string normal_authority(std::string_view authority, bool https) {
  const std::string_view host = host_without_port(authority);
  const std::string_view port = authority.substr(host.size());
  return to_lower(port == ":" || port == (https ? ":443" : ":80") ? host : authority);
}

}  // namespace hyperpage
