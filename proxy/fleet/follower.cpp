#include "proxy/fleet/follower.h"

#include "cache/base/log.h"
#include "cache/base/text.h"

namespace hyperpage {

Follower::Follower(Cache& cache, std::string stream_name)
    : cache_(cache), stream_name_(std::move(stream_name)) {
  const std::string bookmark = cache_.disk() ? cache_.disk()->bookmark() : "";
  std::string_view rest = bookmark;
  const EntryId cursor = EntryId::parse(take_until(rest, ' '));
  emptied_at_ = EntryId::parse(take_until(rest, ' '));
  if (rest == stream_name_) cursor_ = cursor;
}

bool Follower::advance(PurgeStream& stream) {
  const std::vector<StreamEntry> entries = stream.read(cursor_);
  const bool has_gap = entries.empty() || entries.front().id != cursor_;
  if (has_gap) {
    rejoin(stream);
  } else {
    for (const StreamEntry& entry : std::span(entries).subspan(1)) apply(entry);
  }
  if (cache_.disk())
    cache_.disk()->set_bookmark(fmt::format("{} {} {}", cursor_.text(), emptied_at_.text(), stream_name_));
  return !has_gap && entries.size() < PurgeStream::entries_per_read;
}

void Follower::apply(const StreamEntry& entry) {
  if (entry.purge) {
    cache_.purge(*entry.purge);
    ++received_;
  }
  if (entry.lost > emptied_at_) start_afresh(entry.id);
  cursor_ = entry.id;
}

// After a rollback, a node that was away may find its own cursor in place, and would never learn that
// later purges were lost. So whoever had read further leaves a marker for it.
void Follower::rejoin(PurgeStream& stream) {
  const bool was_rolled_back = stream.newest(cursor_).has_value();
  const std::optional<EntryId> newest = stream.newest();
  try {
    const bool needs_marker = was_rolled_back || !newest;
    start_afresh(needs_marker ? stream.append_marker(was_rolled_back ? cursor_ : EntryId()) : *newest);
  } catch (const RedisRefusal&) {
    // A Redis that takes no marker cannot be followed, so every change to its stream purges everything.
    const std::pair gap(cursor_, newest.value_or(EntryId()));
    if (std::exchange(unmarked_gap_, gap) != gap) cache_.purge({.kind = Purge::Kind::all});
    throw;
  }
}

void Follower::start_afresh(EntryId at) {
  cache_.purge({.kind = Purge::Kind::all});
  if (cursor_ != EntryId()) {
    log("the fleet's stream has a gap after {}, so every page was purged", cursor_.text());
    ++gaps_;
  }
  cursor_ = emptied_at_ = at;
}

}  // namespace hyperpage
