#include "cache/cache.h"

#include <algorithm>
#include <ranges>

#include "cache/base/hash.h"
#include "cache/page/match.h"

namespace hyperpage {
namespace {

constexpr std::uint64_t largest_body_in_any_memory = 32 * config::mib;
constexpr std::size_t most_requests_counted = 16;

// Newest first, and an exact match before one by language. That must be fresh: the request's own
// refresh would not replace it.
const Resident* select_variant(std::span<const Resident> variants, const PageKey& key, const Clock& clock) {
  if (variants.size() == 1) variants.front().prefetch();
  if (variants.size() > 1) {
    const auto hash_bits = static_cast<std::uint32_t>(key.page_hash(variants.back().page->vary));
    for (const Resident& variant : variants) {
      if (variant.hash_bits == hash_bits && is_named_by(*variant.page, key)) return &variant;
    }
  }
  for (std::size_t index = variants.size(); index-- > 0;) {
    const Page& page = *variants[index].page;
    if (is_named_by(page, key) || (suits(page, key) && page.freshness.is_fresh(clock.now())))
      return &variants[index];
  }
  return nullptr;
}

}  // namespace

Cache::Cache(const config::Settings& settings, const Clock& clock)
    : clock_(clock), memory_(settings.memory.size), ram_(settings.policy, classes_, memory_) {
  reconfigure(settings);
  if (settings.disk)
    disk_ = std::make_unique<DiskTier>(*settings.disk, classes_, memory_, clock,
                                       DiskOptions{.variants = settings.limits.variants});
}

Cache::~Cache() = default;

void Cache::reconfigure(const config::Settings& settings) {
  const std::lock_guard lock(writer_);
  memory_.set_limit(settings.memory.size);
  page_limit_ = settings.limits.page;
  variant_limit_ = settings.limits.variants;
  if (disk_) disk_->set_variant_limit(variant_limit_);
  for (const config::Route& route : settings.routes) {
    if (!route.class_name.empty()) classes_.intern(route.class_name, ClassSource::config);
  }
  for (const auto& named : settings.classes) classes_.intern(named.first, ClassSource::config);
  for (std::size_t index = 0; index < classes_.size(); ++index) {
    const auto id = static_cast<ClassId>(index);
    const auto named = settings.classes.find(classes_.name(id));
    classes_.set_weight(id, named == settings.classes.end() ? 1 : named->second.weight);
  }
}

Cache::Found Cache::find_in_memory(const PageKey& key) {
  for (;;) {
    {
      // While this is held the sweep cannot remove the page, and so cannot retire a purge that names it.
      const auto reading = ram_.read(key.url_hash());
      const Resident* resident = select_variant(reading.variants, key, clock_);
      if (!resident)
        return {.other_variant = reading.variants.empty() ? nullptr : reading.variants.back().page};

      const PurgeToken checked = resident->checked_through().load(std::memory_order_relaxed);
      if (!purges_.has_broad_since(checked)) return {resident->page, resident->slot};
      const PurgeToken latest = purges_.token();
      if (purges_.broad_effect_on(*resident->page, checked).is_none()) {
        resident->checked_through().store(latest, std::memory_order_relaxed);
        return {resident->page, resident->slot};
      }
    }
    const std::lock_guard lock(writer_);
    settle_url(key.url_hash(), clock_.now());
  }
}

void Cache::count_hit(const Found& found) {
  if (!ram_.hits().record({found.page->id.page, found.slot})) return;
  if (const std::unique_lock lock(writer_, std::try_to_lock); lock) ram_.hits().drain_local(ram_.policy());
}

std::optional<DiskCopy> Cache::find_on_disk(const PageKey& key) const {
  if (!disk_ || !disk_readable_ || !has_room_for(0)) return std::nullopt;
  return disk_->find(key.url_hash(), [&](std::string_view vary) { return key.page_hash(vary); });
}

bool Cache::is_good_copy(const Page& page, const PageKey& key, PurgeToken token) const {
  return is_named_by(page, key) && !purges_.overtakes(page, token);
}

bool Cache::count_disk_hit(const PagePtr& page, const DiskCopy& copy, PurgeToken token) {
  std::unique_lock lock(writer_);
  // While it was being read, the page may have been purged, rendered anew, or promoted by another hit.
  const bool may_promote = !page->is_in_file() && page->footprint() <= 2 * largest_memory_body() &&
                           !purges_.overtakes(*page, token) && disk_->holds(copy) && !ram_.find(page->id);
  if (may_promote) {
    put(page, MemoryTier::Cause::disk_hit, clock_.now());
  } else {
    ram_.policy().record_request(page->id.page);
  }
  const bool is_in_memory = ram_.find(page->id) != nullptr;
  lock.unlock();
  // Its body was read for a moment's use, and is staying after all.
  const Coding coding = page->smallest_coding();
  if (const Body& body = *page->body(coding); may_promote && is_in_memory && body.gains_by_packing())
    add_coding(page, coding, make_body(body.view(), memory_, body.as_sent));
  return is_in_memory;
}

Cache::Change Cache::store(const PagePtr& page, PurgeToken token, const Page* refreshed,
                           std::size_t requests) {
  const std::lock_guard lock(writer_);
  ram_.policy().expect(page->id.page);
  if (purges_.overtakes(*page, token) || !note_if_latest(page->id, page->requested_at)) return {};

  Change change{.stored = true,
                .on_disk = refreshed && refreshed->id != page->id &&
                           note_if_latest(refreshed->id, page->requested_at) && erase(refreshed->id)};
  if (page->is_in_file()) {
    change.on_disk |= erase(page->id);
    ram_.policy().record_request(page->id.page);
    change.stored = disk_ && disk_->offer(page, ram_.policy());
    return change;
  }
  change.on_disk |= disk_ && disk_->erase(page->id);
  count_waiters(page->id, requests);
  put(page, MemoryTier::Cause::render, clock_.now());
  return change;
}

// Before the page is judged, so that one for which a crowd has waited gets past the filter.
void Cache::count_waiters(const PageId& id, std::size_t requests) {
  for (std::size_t counted = 1; counted < std::min(requests, most_requests_counted); ++counted) {
    if (const Resident* earlier = ram_.find(id)) {
      ram_.policy().record_hits(std::array{Hit{id.page, earlier->slot}});
    } else {
      ram_.policy().record_request(id.page);
    }
  }
}

Cache::Change Cache::drop(const Page& page, Time outdated_at) {
  const std::lock_guard lock(writer_);
  return {.on_disk = note_if_latest(page.id, outdated_at) && erase(page.id)};
}

bool Cache::note_if_latest(const PageId& id, Time requested_at) {
  const Resident* rival = ram_.find(id);
  return (!rival || rival->page->requested_at <= requested_at) &&
         renders_.note_if_latest(id.page, requested_at);
}

Cache::Change Cache::purge(const Purge& purge) {
  const std::lock_guard lock(writer_);
  const Time now = clock_.now();
  if (purge.kind == Purge::Kind::url)
    settle_url(hash_bytes(purge.value), now, {.removed = !purge.soft, .stale_from = now});
  const Change change{.on_disk = disk_ && disk_->purge(purge)};
  // Last: a look-up that starts with the new token must find the purge in both tiers already.
  purges_.record(purge, now);
  return change;
}

void Cache::when_durable(std::function<void(bool)> done) {
  if (disk_) {
    disk_->when_durable(std::move(done));
  } else {
    done(true);
  }
}

void Cache::put(const PagePtr& page, MemoryTier::Cause cause, Time now) {
  ram_.fit_budget(now, page->footprint());
  // That may have evicted the very page that this one replaces, which must not go to disk.
  std::erase_if(ram_.evicted(), [&](const Resident& evicted) { return evicted.page->id == page->id; });
  make_room_for_variant(*page, now);
  ram_.put(page, cause, purges_.token(), now);
  demote_evicted();
}

void Cache::make_room_for_variant(const Page& page, Time now) {
  while (ram_.variants(page.id.url).size() >= variant_limit_ && !ram_.find(page.id)) {
    const auto worth = [&](const Resident& variant) {
      return ram_.policy().worth(variant.page->facts(), now);
    };
    const auto variants = ram_.variants(page.id.url);
    ram_.erase(*std::ranges::min_element(variants, {}, worth));
  }
}

void Cache::demote_evicted() {
  for (const Resident& evicted : ram_.evicted()) {
    if (!disk_) break;
    if (const PagePtr page =
            after(purges_.broad_effect_on(*evicted.page, evicted.purges_applied), evicted.page)) {
      disk_->offer(page, ram_.policy());
    }
  }
  ram_.evicted().clear();
}

// Evicting a page that is being sent frees nothing, so one round may not be enough.
void Cache::keep_budget(Time now) {
  for (bool again = true; again;) {
    ram_.fit_budget(now);
    again = !ram_.evicted().empty() && pinned_bytes_ > 0;
    demote_evicted();
  }
}

bool Cache::erase(const PageId& id) {
  if (const Resident* resident = ram_.find(id)) ram_.erase(*resident);
  return disk_ && disk_->erase(id);
}

std::uint64_t Cache::largest_memory_body() const {
  return std::min({memory_.limit() / 8, largest_body_in_any_memory, page_limit_.load()});
}

std::uint64_t Cache::largest_body() const {
  return std::max(largest_memory_body(), disk_ ? std::min(disk_->largest_body(), page_limit_.load()) : 0);
}

bool Cache::has_room_for(std::uint64_t bytes) const {
  // The rest is for the small buffers that replies need even so.
  return std::max(ram_.unevictable_bytes(), pinned_bytes_.load()) + bytes <= memory_.limit() * 3 / 4;
}

std::vector<PagePtr> Cache::variants_in_memory(std::string_view url) {
  const std::lock_guard lock(writer_);
  settle_url(hash_bytes(url), clock_.now());
  std::vector<PagePtr> pages;
  for (const Resident& variant : ram_.variants(hash_bytes(url))) {
    if (variant.page->url == url) pages.push_back(variant.page);
  }
  return pages;
}

CacheStats Cache::stats() {
  const std::lock_guard lock(writer_);
  keep_budget(clock_.now());
  return {.memory_bytes = memory_.used(),
          .memory_size = memory_.limit(),
          .page_bytes = ram_.page_bytes(),
          .pages = ram_.page_count(),
          .evictions = ram_.eviction_count(),
          .purges = purges_.token(),
          .bytes_by_class = ram_.bytes_by_class(),
          .disk = disk_ ? std::optional(disk_->stats()) : std::nullopt};
}

}  // namespace hyperpage
