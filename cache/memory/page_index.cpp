#include "cache/memory/page_index.h"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "cache/base/hash.h"
#include "cache/base/prefetch.h"
#include "cache/base/with_tail.h"

namespace hyperpage {
namespace {

constexpr std::size_t shard_count = 256;

}  // namespace

void Resident::prefetch() const {
  hyperpage::prefetch(likely_body, 1);  // starts the walk of its page tables
  hyperpage::prefetch(reinterpret_cast<const char*>(page.get()) - shared_header_size, 640);
  hyperpage::prefetch(likely_body, 1152);
}

struct PageIndex::Shard {
  using Variants = boost::container::small_vector<Resident, 1>;
  using Table = boost::unordered_flat_map<std::uint64_t, Variants, SaltedHash>;

  std::uint64_t table_bytes() const {
    return allocated_size(urls.bucket_count() * (sizeof(Table::value_type) + 1));
  }

  std::span<const Resident> variants(std::uint64_t url_hash) const {
    const auto found = urls.find(url_hash);
    if (found == urls.end()) return {};
    return {found->second.data(), found->second.size()};
  }

  Table urls;
};

PageIndex::PageIndex() : shards_(shard_count) {}
PageIndex::~PageIndex() = default;

PageIndex::Shard& PageIndex::shard_for(std::uint64_t url_hash) const {
  return shards_[url_hash % shard_count];
}

PageIndex::Reading PageIndex::read(std::uint64_t url_hash) const {
  return {.lock = mutex_for(url_hash).read(), .variants = variants(url_hash)};
}

std::span<const Resident> PageIndex::variants(std::uint64_t url_hash) const {
  return shard_for(url_hash).variants(url_hash);
}

void PageIndex::put(Resident resident) {
  const PageId id = resident.page->id;
  resident.hash_bits = static_cast<std::uint32_t>(id.page);
  resident.likely_body = resident.page->body(resident.page->smallest_coding()).get();
  Shard& shard = shard_for(id.url);
  const std::lock_guard lock(mutex_for(id.url));
  table_bytes_ -= shard.table_bytes();
  Shard::Variants& variants = shard.urls[id.url];
  table_bytes_ += shard.table_bytes();

  // A swap leaves the old page to be freed after the lock is.
  auto place = std::ranges::find(variants, resident.slot, &Resident::slot);
  std::swap(place == variants.end() ? variants.emplace_back() : *place, resident);
}

PagePtr PageIndex::remove(std::uint64_t url_hash, Slot slot) {
  Shard& shard = shard_for(url_hash);
  const std::lock_guard lock(mutex_for(url_hash));
  const auto entry = shard.urls.find(url_hash);
  Shard::Variants& variants = entry->second;
  const auto place = std::ranges::find(variants, slot, &Resident::slot);
  PagePtr page = std::move(place->page);
  variants.erase(place);
  if (variants.empty()) shard.urls.erase(entry);

  // Many small pages may have given way to a few large ones.
  if (shard.urls.bucket_count() > 64 && shard.urls.size() < shard.urls.bucket_count() / 8) {
    table_bytes_ -= shard.table_bytes();
    shard.urls.rehash(shard.urls.size() * 2);
    table_bytes_ += shard.table_bytes();
  }
  return page;
}

}  // namespace hyperpage
