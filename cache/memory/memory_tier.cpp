#include "cache/memory/memory_tier.h"

#include <algorithm>

namespace hyperpage {
namespace {

std::uint64_t minus_or_zero(std::uint64_t a, std::uint64_t b) { return a - std::min(a, b); }

}  // namespace

MemoryTier::MemoryTier(const config::Policy& policy, const CostClasses& classes, Budget& memory)
    : memory_(memory),
      policy_(make_policy(policy, memory.limit(), classes)),
      overhead_(memory, 0),
      bytes_by_class_(CostClasses::capacity) {}

std::uint64_t MemoryTier::unevictable_bytes() const { return minus_or_zero(memory_.used(), page_bytes()); }

const Resident* MemoryTier::find(const PageId& id) const {
  const auto all = index_.variants(id.url);
  const auto found = std::ranges::find_if(all, [&](const Resident& one) { return one.page->id == id; });
  return found == all.end() ? nullptr : &*found;
}

const Resident* MemoryTier::at(Slot slot) const {
  const auto all = index_.variants(url_hashes_[slot]);
  const auto found = std::ranges::find(all, slot, &Resident::slot);
  return found == all.end() ? nullptr : &*found;
}

void MemoryTier::put(PagePtr page, Cause cause, std::uint64_t purges_applied, Time now) {
  const PageFacts facts = page->facts();
  const Resident* earlier = find(page->id);
  const Slot slot = earlier ? earlier->slot : take_slot(page->id.url);
  if (earlier) {
    count_bytes(*earlier->page, false);
    if (cause == Cause::render) {
      policy_->refresh(slot, facts, now, losers_);
    } else {
      policy_->amend(slot, facts, now, losers_);
    }
  } else if (cause != Cause::disk_hit) {
    policy_->insert(slot, facts, now, losers_);
  } else if (!policy_->promote(slot, facts, now, losers_)) {
    free_slots_.push_back(slot);
    release_losers();
    return;
  }
  count_bytes(*page, true);
  index_.put({.page = std::move(page), .slot = slot, .purges_applied = purges_applied});
  release_losers();
}

void MemoryTier::erase(const Resident& resident) {
  policy_->erase(resident.slot);
  release(resident);
}

void MemoryTier::fit_budget(Time now, std::uint64_t arriving) {
  hits_.drain_all(*policy_);
  overhead_.resize(index_.overhead_bytes() + policy_->overhead_bytes() +
                   url_hashes_.size() * sizeof(std::uint64_t) + free_slots_.size() * sizeof(Slot));
  policy_->set_capacity(
      minus_or_zero(memory_.limit(), minus_or_zero(unevictable_bytes(), arriving) + withheld_), now, losers_);
  release_losers();
}

void MemoryTier::set_fragmented_bytes(std::uint64_t bytes) {
  const std::uint64_t tolerance = memory_.limit() / 12 + 4 * config::mib;
  withheld_ = std::min(minus_or_zero(bytes, tolerance), memory_.limit() * 3 / 4);
}

Slot MemoryTier::take_slot(std::uint64_t url_hash) {
  if (free_slots_.empty()) {
    url_hashes_.push_back(url_hash);
    return slot_count() - 1;
  }
  const Slot slot = free_slots_.back();
  free_slots_.pop_back();
  url_hashes_[slot] = url_hash;
  return slot;
}

void MemoryTier::release(const Resident& resident) {
  const Slot slot = resident.slot;
  count_bytes(*resident.page, false);
  free_slots_.push_back(slot);
  index_.remove(url_hashes_[slot], slot);
}

void MemoryTier::release_losers() {
  for (const Slot slot : losers_) {
    const Resident& loser = *at(slot);
    loser.prefetch();
    evicted_.push_back({.page = loser.page, .purges_applied = loser.checked_through().load()});
    release(loser);
  }
  eviction_count_ += losers_.size();
  losers_.clear();
}

void MemoryTier::count_bytes(const Page& page, bool added) {
  const std::uint64_t change = added ? page.footprint() : -page.footprint();
  page_bytes_.store(page_bytes() + change, std::memory_order_relaxed);
  bytes_by_class_[page.cost_class] += change;
}

}  // namespace hyperpage
