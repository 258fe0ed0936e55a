#pragma once

#include <cstdint>
#include <string>

#include "cache/base/time.h"

namespace hyperpage {

struct Purge {
  // The values are stored on disk.
  enum class Kind : std::uint8_t { url = 0, prefix = 1, tag = 2, cost_class = 3, all = 4 };

  Kind kind = Kind::all;
  std::string value;  // a URL or prefix as in Page::url, a tag, or a class name
  std::string host;   // limits a tag to one site's pages (RFC 9875); empty: every site
  bool soft = false;  // pages turn stale instead of going away

  bool operator==(const Purge&) const = default;
};

// What some purges, taken together, do to one page.
struct PurgeEffect {
  bool removed = false;
  Time stale_from = never;

  bool is_none() const { return !removed && stale_from == never; }
};

}  // namespace hyperpage
