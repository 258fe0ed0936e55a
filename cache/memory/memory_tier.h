#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "cache/memory/hit_log.h"
#include "cache/memory/page_index.h"
#include "cache/policy/policy.h"

namespace hyperpage {

// The RAM tier: an index for finding pages, and a policy for choosing which to keep. Any thread may
// call the first three functions. The rest are for one thread at a time, the writer.
class MemoryTier {
 public:
  // Why a page is put in, which is what the policy is told.
  enum class Cause { render, disk_hit, amendment };

  MemoryTier(const config::Policy& policy, const CostClasses& classes, Budget& memory);

  PageIndex::Reading read(std::uint64_t url_hash) const { return index_.read(url_hash); }
  HitLog& hits() { return hits_; }

  // What the budget holds that evicting pages would not free.
  std::uint64_t unevictable_bytes() const;

  // The pointer is good until the next change.
  const Resident* find(const PageId& id) const;
  const Resident* at(Slot slot) const;
  Slot slot_count() const { return static_cast<Slot>(url_hashes_.size()); }
  std::span<const Resident> variants(std::uint64_t url_hash) const { return index_.variants(url_hash); }

  // Takes the place of a page with the same id. Pages that make way, perhaps this one, go to evicted().
  void put(PagePtr page, Cause cause, std::uint64_t purges_applied, Time now);
  void erase(const Resident& resident);

  // Evicts until the budget is kept, reckoning that `arriving` bytes of it are about to be put in.
  void fit_budget(Time now, std::uint64_t arriving = 0);

  // When pages change size, the allocator is left with holes. Beyond a tolerance, pages make way for them.
  void set_fragmented_bytes(std::uint64_t bytes);

  // For the caller to empty.
  std::vector<Resident>& evicted() { return evicted_; }

  Policy& policy() { return *policy_; }
  std::uint64_t page_count() const { return url_hashes_.size() - free_slots_.size(); }
  std::uint64_t page_bytes() const { return page_bytes_.load(std::memory_order_relaxed); }
  std::uint64_t eviction_count() const { return eviction_count_; }
  const std::vector<std::uint64_t>& bytes_by_class() const { return bytes_by_class_; }

 private:
  Slot take_slot(std::uint64_t url_hash);
  void release(const Resident& resident);
  void release_losers();
  void count_bytes(const Page& page, bool added);

  Budget& memory_;
  std::unique_ptr<Policy> policy_;
  PageIndex index_;
  HitLog hits_;
  std::deque<std::uint64_t> url_hashes_;  // by slot
  std::deque<Slot> free_slots_;
  Policy::Evicted losers_;
  std::vector<Resident> evicted_;
  Charge overhead_;
  std::uint64_t withheld_ = 0;
  std::atomic<std::uint64_t> page_bytes_{0};
  std::uint64_t eviction_count_ = 0;
  std::vector<std::uint64_t> bytes_by_class_;
};

}  // namespace hyperpage
