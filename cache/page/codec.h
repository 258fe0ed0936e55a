#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "cache/http/coding.h"

namespace hyperpage {

// Both take milliseconds: keep them off the I/O threads.
std::string encode(std::string_view plain, Coding coding);

// Nothing if the bytes are damaged, or would come to more than `limit`.
std::optional<std::string> decode(std::string_view encoded, Coding coding, std::uint64_t limit);

}  // namespace hyperpage
