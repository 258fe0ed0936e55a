#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "cache/policy/cost_classes.h"
#include "cache/policy/page_facts.h"
#include "config/settings.h"

namespace hyperpage {

// The caller's number for a page that it holds. Numbers are dense, and reused once free.
using Slot = std::uint32_t;

struct Hit {
  std::uint64_t hash;
  Slot slot;
};

// Decides which pages stay in RAM. It sees no storage, and one thread calls it at a time.
// Each request reaches it once: as a hit, an insert, a refresh or a promotion.
class Policy {
 public:
  // Calls that can evict append the slots that the caller must free.
  using Evicted = std::vector<Slot>;

  virtual ~Policy() = default;

  // Hits arrive late and in batches: a slot may by now be free, or hold another page.
  virtual void record_hits(std::span<const Hit> hits) = 0;

  // Says that a call about this page is coming, so that its counts can be fetched from memory meanwhile.
  virtual void expect(std::uint64_t /*hash*/) const {}

  // A miss was rendered. The new page may itself be among the evicted.
  virtual void insert(Slot slot, const PageFacts& page, Time now, Evicted& evicted) = 0;

  // A request found the page expired, and it was rendered or revalidated. It keeps its count.
  virtual void refresh(Slot slot, const PageFacts& page, Time now, Evicted& evicted) = 0;

  // The page's size or expiry changed without a request.
  virtual void amend(Slot slot, const PageFacts& page, Time now, Evicted& evicted) = 0;

  // A request was served from disk. Takes the page, and returns true, only if it beats RAM's victim.
  virtual bool promote(Slot slot, const PageFacts& page, Time now, Evicted& evicted) = 0;

  // A request for a page that can never be in RAM, being too large.
  virtual void record_request(std::uint64_t hash) = 0;

  virtual void erase(Slot slot) = 0;

  // Called before most inserts, with a figure that moves a little each time.
  virtual void set_capacity(std::uint64_t bytes, Time now, Evicted& evicted) = 0;

  // Says that a disk tier holds this many pages more, whose frequencies `worth` must tell apart.
  virtual void set_disk_pages(std::uint64_t pages) = 0;

  // The render time that keeping a page is likely to save, per byte, whether or not it is in RAM.
  // Only comparisons between results mean anything.
  virtual double worth(const PageFacts& page, Time now) const = 0;

  virtual std::uint64_t page_bytes() const = 0;
  virtual std::uint64_t overhead_bytes() const = 0;  // the policy's own tables
};

std::unique_ptr<Policy> make_policy(const config::Policy& settings, std::uint64_t capacity,
                                    const CostClasses& classes);

}  // namespace hyperpage
