// What the cache does to pages between requests: applying purges, trimming codings, and saving.
#include <algorithm>
#include <thread>

#include "cache/cache.h"

namespace hyperpage {
namespace {

// The writer's lock is given up after each slice, and for long enough that a waiting thread can take it.
constexpr std::size_t slots_per_slice = 128;
constexpr Duration pause_between_slices = 20us;
constexpr std::size_t slots_per_purge_sweep = 50'000;
constexpr std::size_t ticks_per_idle_pass = 300;
constexpr Duration coding_patience = 60s;

// Keeps the codings that were asked for lately, or failing that the smallest. True if any went.
bool drop_idle_codings(Page& page, Time now) {
  const auto is_idle = [now](const BodyPtr& body) {
    return !body || now - body->last_asked_for.load() > coding_patience;
  };
  const BodyPtr fallback =
      std::ranges::all_of(page.bodies, is_idle) ? page.body(page.smallest_coding()) : nullptr;
  bool dropped = false;
  for (BodyPtr& body : page.bodies) {
    if (body && body != fallback && is_idle(body)) {
      body.reset();
      dropped = true;
    }
  }
  return dropped;
}

bool has_several_codings(const Page& page) {
  return std::ranges::count_if(page.bodies, [](const BodyPtr& body) { return body != nullptr; }) > 1;
}

}  // namespace

PagePtr Cache::after(const PurgeEffect& effect, const PagePtr& page) {
  return effect.removed ? nullptr : expired_by(effect.stale_from, page, memory_);
}

void Cache::amend(PagePtr page, Time now) {
  ram_.put(std::move(page), MemoryTier::Cause::amendment, purges_.token(), now);
  demote_evicted();
}

void Cache::apply(const Resident& resident, const PurgeEffect& effect, Time now) {
  const PagePtr page = after(effect, resident.page);
  if (!page) {
    ram_.erase(resident);
  } else if (page == resident.page) {
    resident.checked_through().store(purges_.token());
  } else {
    amend(page, now);
  }
}

// Brings the page up to date with every purge so far, and returns what is left of it.
const Resident* Cache::settle(const PageId& id, Time now) {
  const Resident* resident = ram_.find(id);
  if (!resident || !purges_.has_broad_since(resident->checked_through())) return resident;
  apply(*resident, purges_.broad_effect_on(*resident->page, resident->checked_through()), now);
  return ram_.find(id);
}

void Cache::settle_url(std::uint64_t url_hash, Time now, const PurgeEffect& further) {
  std::vector<PageId> ids;
  for (const Resident& variant : ram_.variants(url_hash)) ids.push_back(variant.page->id);
  for (const PageId& id : ids) {
    if (const Resident* resident = settle(id, now)) apply(*resident, further, now);
  }
}

PagePtr Cache::add_coding(const PagePtr& page, Coding coding, BodyPtr body) {
  const std::lock_guard lock(writer_);
  const Time now = clock_.now();
  const Resident* resident = settle(page->id, now);
  // The page in RAM may since have gained another coding, turned stale, or been rendered anew.
  const bool is_same_render = resident && resident->page->requested_at == page->requested_at;
  Page richer = is_same_render ? *resident->page : *page;
  body->note_asked_for(now);
  richer.body(coding) = std::move(body);
  drop_idle_codings(richer, now);
  PagePtr sealed = seal(std::move(richer), memory_);
  if (is_same_render) amend(sealed, now);
  return sealed;
}

void Cache::tidy(Slot slot, Time now) {
  const Resident* resident = ram_.at(slot);
  if (resident) resident = settle(PageId(resident->page->id), now);
  if (!resident) return;
  const Page& page = *resident->page;
  if (!page.has_validator() && page.freshness.usable_until() <= now) {
    ram_.erase(*resident);
  } else if (has_several_codings(page)) {
    Page leaner = page;
    if (drop_idle_codings(leaner, now)) amend(seal(std::move(leaner), memory_), now);
  }
}

// Applies outstanding purges, going down the slots since newer ones need none. With no purge to apply,
// goes on round them for `slots` more.
void Cache::sweep(std::size_t slots) {
  for (std::size_t visited = 0; visited < slots_per_purge_sweep;
       std::this_thread::sleep_for(pause_between_slices)) {
    const std::lock_guard lock(writer_);
    const Time now = clock_.now();
    if (sweep_left_ == 0) {
      swept_ = sweep_target_;
      sweep_target_ = purges_.token();
      if (purges_.has_broad_since(swept_)) sweep_left_ = ram_.slot_count();
    }
    if (ram_.slot_count() == 0 || (sweep_left_ == 0 && visited >= slots)) return;

    const std::size_t slice = std::min(slots_per_slice, sweep_left_ > 0 ? sweep_left_ : slots - visited);
    for (std::size_t step = 0; step < slice; ++step, ++visited) {
      if (sweep_left_ > 0) {
        tidy(--sweep_left_, now);
      } else {
        sweep_position_ = (sweep_position_ + 1) % ram_.slot_count();
        tidy(sweep_position_, now);
      }
    }
  }
}

void Cache::sweep_purged() { sweep(0); }

void Cache::maintain(std::uint64_t fragmented_bytes) {
  std::size_t slots = 0;
  {
    const std::lock_guard lock(writer_);
    const Time now = clock_.now();
    if (disk_) {
      ram_.policy().set_disk_pages(disk_->stats().pages);
      disk_->maintain(ram_.policy());
    }
    ram_.set_fragmented_bytes(fragmented_bytes);
    keep_budget(now);
    purges_.retire(swept_, now);
    slots = ram_.slot_count() / ticks_per_idle_pass + 1;
  }
  sweep(slots);
}

void Cache::save(Duration limit) {
  if (!disk_) return;
  const std::lock_guard lock(writer_);
  const Time now = clock_.now();
  ram_.hits().drain_all(ram_.policy());
  std::vector<std::pair<double, PagePtr>> ranked;
  for (Slot slot = 0; slot < ram_.slot_count(); ++slot) {
    const Resident* resident = ram_.at(slot);
    if (!resident) continue;
    if (PagePtr page =
            after(purges_.broad_effect_on(*resident->page, resident->checked_through()), resident->page)) {
      ranked.emplace_back(ram_.policy().worth(page->facts(), now), std::move(page));
    }
  }
  std::ranges::sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<PagePtr> pages;
  pages.reserve(ranked.size());
  for (auto& entry : ranked) pages.push_back(std::move(entry.second));
  disk_->save(pages, ram_.policy(), limit);
}

}  // namespace hyperpage
