#pragma once

#include <array>
#include <cstdint>

namespace hyperpage {

// The content codings that hyperpage can make and undo. The values are stored on disk.
enum class Coding : std::uint8_t { identity = 0, gzip = 1, brotli = 2 };

inline constexpr std::array all_codings{Coding::identity, Coding::gzip, Coding::brotli};

}  // namespace hyperpage
