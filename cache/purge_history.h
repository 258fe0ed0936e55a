#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "cache/base/per_cpu.h"
#include "cache/page/page.h"
#include "cache/page/purge_ledger.h"

namespace hyperpage {

// Which purges had been made at some moment.
using PurgeToken = PurgeLedger::Sequence;

// Tells whether a purge has overtaken a page: one in RAM that the sweep has yet to reach, or one on
// its way from the origin or the disk. Any thread may ask; one at a time may record or retire.
class PurgeHistory {
 public:
  PurgeHistory();

  PurgeToken token() const { return latest_.load(); }

  // Broad purges are those that name more than a URL.
  bool has_broad_since(PurgeToken token) const { return latest_broad_.load() > token; }

  void record(const Purge& purge, Time now);

  // For a page in RAM, to which purges by URL are applied at once.
  PurgeEffect broad_effect_on(const Page& page, PurgeToken since) const;

  // For a page on its way. May be wrongly true, which costs one render, but is never wrongly false.
  bool overtakes(const PurgeSubject& page, PurgeToken since) const;
  bool overtakes(const Page& page, PurgeToken since) const;

  // Lets go of old purges, given that every page in RAM has had those through `swept` applied.
  void retire(PurgeToken swept, Time now);

 private:
  std::atomic<PurgeToken>& latest_for(std::string_view url) const;

  // Every successful POST purges a URL. These share a table of fixed size, by hash.
  mutable std::vector<std::atomic<PurgeToken>> latest_by_url_;
  std::atomic<PurgeToken> latest_{0};
  alignas(128) std::atomic<PurgeToken> latest_broad_{0};  // read by every hit

  mutable ReadMostlyMutex mutex_;
  PurgeLedger ledger_;
  PurgeToken forgotten_ = 0;
  PurgeToken generation_start_ = 0;
  Time generation_started_at_;
  std::size_t generation_size_ = 0;
};

}  // namespace hyperpage
