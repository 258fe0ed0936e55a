#pragma once

#include <cstdint>
#include <vector>

#include "cache/base/hash.h"
#include "cache/base/time.h"

namespace hyperpage {

// When each page's latest word from the origin was asked for, so that a slow fill cannot undo a later
// one whose page has left RAM, or which dropped the page. The table has a fixed size: it need only
// remember for as long as a fill takes. Not thread-safe.
class RenderOrder {
 public:
  // Notes the request, unless a later one was noted. False if one was.
  bool note_if_latest(std::uint64_t page_hash, Time requested_at) {
    Entry& entry = entries_[SaltedHash()(page_hash) % entries_.size()];
    if (entry.page_hash == page_hash && entry.requested_at > requested_at) return false;
    entry = {page_hash, requested_at};
    return true;
  }

 private:
  struct Entry {
    std::uint64_t page_hash = 0;
    Time requested_at;
  };

  std::vector<Entry> entries_ = std::vector<Entry>(1 << 16);
};

}  // namespace hyperpage
