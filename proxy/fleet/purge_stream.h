#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cache/page/purge.h"
#include "proxy/fleet/redis.h"

namespace hyperpage {

// Redis numbers a stream's entries by its clock. No entry has the default value.
struct EntryId {
  static EntryId parse(std::string_view text);
  std::string text() const;

  bool operator==(const EntryId&) const = default;
  auto operator<=>(const EntryId&) const = default;

  std::uint64_t milliseconds = 0;
  std::uint64_t sequence = 0;
};

struct StreamEntry {
  EntryId id;
  std::optional<Purge> purge;  // none in a marker, or in what this process sent
  EntryId lost;                // in a marker: an entry that Redis once had, and has forgotten
};

// The fleet's Redis stream, whose entries docs/fleet.md describes. Every call may throw RedisError.
class PurgeStream {
 public:
  static constexpr std::size_t entries_per_read = 256;

  // `node` tells this process's entries from others'.
  PurgeStream(const config::Fleet& settings, std::string node);

  void require_current();
  void append(std::span<const Purge> purges);
  EntryId append_marker(EntryId lost = {});

  // Some entries, from `first` itself on.
  std::vector<StreamEntry> read(EntryId first);
  std::optional<EntryId> newest(std::optional<EntryId> up_to = {});

  // Returns when there may be an entry after `cursor`, when the descriptor `alarm` is readable, or
  // after a second.
  void wait(EntryId cursor, int alarm);

 private:
  Redis::Command append_command(std::string_view kind) const;
  StreamEntry decode(const RedisValue& entry) const;

  std::string name_;
  std::string node_;
  Redis redis_;
  Redis watcher_;  // a connection that waits for entries can do nothing else
  bool watching_ = false;
  bool may_ask_role_ = true;
};

}  // namespace hyperpage
