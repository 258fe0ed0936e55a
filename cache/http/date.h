#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cache/base/time.h"

namespace hyperpage {

// Reads the three formats of RFC 9110 §5.6.7, in any letter case. `now` settles a two-digit year.
std::optional<Time> parse_http_date(std::string_view text, Time now);

std::string format_http_date(Time time);

}  // namespace hyperpage
