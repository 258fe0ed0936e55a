// The file in which purges wait for the fleet across a restart. See docs/fleet.md.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "cache/page/purge.h"

namespace hyperpage {

// Nothing if it is damaged or cannot be read.
std::optional<std::vector<Purge>> read_outbox_file(const std::filesystem::path& path);

// A crash leaves either the old file or the whole new one. Throws std::system_error.
void write_outbox_file(const std::filesystem::path& path, const std::vector<Purge>& purges);

}  // namespace hyperpage
