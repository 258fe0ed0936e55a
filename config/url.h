#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace hyperpage::config {

// "scheme://credentials@authority/rest", cut up but not checked.
struct UrlParts {
  std::string scheme;  // lower case; empty when there is no "://"
  std::optional<std::string_view> credentials;
  std::string_view authority;
  std::string_view rest;  // path, query and fragment
};

UrlParts split_url(std::string_view url);

std::optional<std::string> percent_decode(std::string_view text);

}  // namespace hyperpage::config
