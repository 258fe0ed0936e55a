#include "config/url.h"

#include <charconv>

#include "config/characters.h"

namespace hyperpage::config {

UrlParts split_url(std::string_view url) {
  UrlParts parts;
  if (const std::size_t end = url.find("://"); end != std::string_view::npos) {
    parts.scheme = lower_case(url.substr(0, end));
    url.remove_prefix(end + 3);
  }
  // The last "@", even past a "/": generated passwords are pasted in without their escapes.
  if (const std::size_t at = url.rfind('@'); at != std::string_view::npos) {
    parts.credentials = url.substr(0, at);
    url.remove_prefix(at + 1);
  }
  parts.authority = url.substr(0, url.find_first_of("/?#"));
  parts.rest = url.substr(parts.authority.size());
  return parts;
}

std::optional<std::string> percent_decode(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '%') {
      const std::string_view hex = text.substr(i + 1, 2);
      if (hex.size() != 2 || std::from_chars(hex.begin(), hex.end(), byte, 16).ptr != hex.end())
        return std::nullopt;
      i += 2;
    }
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

}  // namespace hyperpage::config
