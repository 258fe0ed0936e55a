#include "cache/policy/ranked_policy.h"

#include <utility>

namespace hyperpage {

RankedPolicy::RankedPolicy(std::unique_ptr<Ranking> ranking, const Valuation& value, bool filter,
                           std::uint64_t capacity, const CostClasses& classes)
    : ranking_(std::move(ranking)),
      value_(value),
      full_value_({}, Valuation::all, classes),
      filter_(filter),
      capacity_(capacity) {}

void RankedPolicy::record_request(std::uint64_t hash) {
  ++now_.tick;
  sketch_.set_pages(ranking_->pages() + disk_pages_);
  sketch_.record(hash);
}

void RankedPolicy::record_hits(std::span<const Hit> hits) {
  for (const Hit& hit : hits) {
    record_request(hit.hash);
    const Resident* page = ranking_->find(hit.slot);
    if (page && page->hash == hit.hash) ranking_->hit(hit.slot, now_);
  }
}

void RankedPolicy::insert(Slot slot, const PageFacts& page, Time now, Evicted& evicted) {
  now_.time = now;
  record_request(page.hash);
  if (!admit(Resident::of(slot, page), filter_, evicted)) evicted.push_back(slot);
}

bool RankedPolicy::promote(Slot slot, const PageFacts& page, Time now, Evicted& evicted) {
  now_.time = now;
  record_request(page.hash);
  return admit(Resident::of(slot, page), true, evicted);
}

void RankedPolicy::refresh(Slot slot, const PageFacts& page, Time now, Evicted& evicted) {
  now_.time = now;
  record_request(page.hash);
  if (!ranking_->find(slot)) return;
  ranking_->hit(slot, now_);
  amend(slot, page, now, evicted);
}

void RankedPolicy::amend(Slot slot, const PageFacts& page, Time now, Evicted& evicted) {
  now_.time = now;
  const Resident* old = ranking_->find(slot);
  if (!old) return;
  const Resident amended = Resident::of(slot, page);
  if (amended.bytes > capacity_) {
    evict(*old, evicted);
    return;
  }
  bytes_ = bytes_ - old->bytes + amended.bytes;
  ranking_->amend(amended);
  make_room(0, evicted);
}

void RankedPolicy::erase(Slot slot) {
  const Resident* page = ranking_->find(slot);
  if (!page) return;
  bytes_ -= page->bytes;
  ranking_->erase(slot);
}

void RankedPolicy::set_capacity(std::uint64_t bytes, Time now, Evicted& evicted) {
  now_.time = now;
  capacity_ = bytes;
  make_room(0, evicted);
}

double RankedPolicy::worth(const PageFacts& page, Time now) const {
  // Half a request, so that cost still tells apart the pages that the sketch has forgotten.
  return (sketch_.estimate(page.hash) + 0.5) * full_value_(Resident::of(0, page), now);
}

bool RankedPolicy::admit(const Resident& page, bool filter, Evicted& evicted) {
  if (page.bytes > capacity_) return false;
  if (filter && bytes_ + page.bytes > capacity_) {
    const auto score = [&](const Resident& rival) {
      return static_cast<float>(sketch_.estimate(rival.hash)) * value_(rival, now_.time);
    };
    const Resident& victim = ranking_->victim(now_);
    if (score(page) <= score(victim)) return false;
    evict(victim, evicted);
  }
  make_room(page.bytes, evicted);
  ranking_->add(page, now_);
  bytes_ += page.bytes;
  return true;
}

void RankedPolicy::evict(const Resident& victim, Evicted& evicted) {
  bytes_ -= victim.bytes;
  evicted.push_back(victim.slot);
  ranking_->evict(victim.slot, now_);
}

void RankedPolicy::make_room(std::uint64_t bytes, Evicted& evicted) {
  while (bytes_ + bytes > capacity_) evict(ranking_->victim(now_), evicted);
}

}  // namespace hyperpage
