#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "cache/base/per_cpu.h"
#include "cache/page/page.h"
#include "cache/policy/policy.h"

namespace hyperpage {

// A page in RAM.
struct Resident {
  PagePtr page;
  Slot slot = 0;
  std::uint32_t hash_bits = 0;               // of page->id.page, so that variants are told apart unopened
  mutable std::uint64_t purges_applied = 0;  // readers update it, through checked_through()
  const Body* likely_body = nullptr;         // so that the page and its body are fetched from memory together

  // Asks for the page with a usual header, and for the start of a body that lies with its object.
  void prefetch() const;

  std::atomic_ref<std::uint64_t> checked_through() const { return std::atomic_ref(purges_applied); }
};

// From a URL's hash to its variants, oldest first. Any thread may read. One thread at a time, the
// writer, may change it. It is sharded so that growing moves little at once.
class PageIndex {
 public:
  struct Reading {
    std::unique_lock<std::mutex> lock;
    std::span<const Resident> variants;
  };

  PageIndex();
  ~PageIndex();

  Reading read(std::uint64_t url_hash) const;

  // For the writer, who needs no lock to read.
  std::span<const Resident> variants(std::uint64_t url_hash) const;
  void put(Resident resident);  // in place of the one with its slot, if any
  PagePtr remove(std::uint64_t url_hash, Slot slot);
  std::uint64_t overhead_bytes() const { return table_bytes_; }

 private:
  struct Shard;
  Shard& shard_for(std::uint64_t url_hash) const;

  ReadMostlyMutex& mutex_for(std::uint64_t url_hash) const { return mutexes_[url_hash % mutexes_.size()]; }

  mutable std::vector<Shard> shards_;
  // Each serves several shards, so that all stay in the processor's cache.
  mutable std::array<ReadMostlyMutex, 16> mutexes_;
  std::uint64_t table_bytes_ = 0;
};

}  // namespace hyperpage
