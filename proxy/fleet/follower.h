#pragma once

#include <atomic>
#include <string>

#include "cache/cache.h"
#include "proxy/fleet/purge_stream.h"

namespace hyperpage {

// Applies the stream's purges to the cache, and keeps its place in the disk tier's bookmark.
//
// The cursor is always an entry's id. Redis trims from the old end and rolls back from the new, so
// while that entry is in the stream, no later one has been trimmed; once it has gone, anything may
// have been missed.
class Follower {
 public:
  Follower(Cache& cache, std::string stream_name);

  // Reads to the stream's end, or some of the way. True if it got there.
  bool advance(PurgeStream& stream);

  EntryId cursor() const { return cursor_; }

  // For any thread.
  std::uint64_t received() const { return received_; }
  std::uint64_t gaps() const { return gaps_; }

 private:
  void apply(const StreamEntry& entry);
  void rejoin(PurgeStream& stream);
  void start_afresh(EntryId at);

  Cache& cache_;
  std::string stream_name_;
  EntryId cursor_;
  EntryId emptied_at_;                        // no page is from before this entry
  std::pair<EntryId, EntryId> unmarked_gap_;  // the cursor, and the stream's end
  std::atomic<std::uint64_t> received_{0};
  std::atomic<std::uint64_t> gaps_{0};
};

}  // namespace hyperpage
