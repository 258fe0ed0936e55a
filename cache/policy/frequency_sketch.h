#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "cache/base/prefetch.h"
#include "cache/policy/chunked_vector.h"

namespace hyperpage {

// How often each page was asked for lately, whether or not it is held, after "TinyLFU: A Highly
// Efficient Cache Admission Policy". A page's first request only marks a Bloom filter, the doorkeeper.
// Later ones raise the least of its 4-bit counters (conservative update). At the end of each period
// the counters are halved and the doorkeeper is cleared.
//
// No call walks the table. All of a page's bits lie in one block, the size of a cache line; a block is
// halved when it is next touched; and the table grows and shrinks by a block at a time (linear hashing).
class FrequencySketch {
 public:
  static constexpr unsigned most = 16;  // a full counter and the doorkeeper
  static constexpr std::uint64_t bytes_per_page = 32;

  FrequencySketch();

  void record(std::uint64_t hash);
  unsigned estimate(std::uint64_t hash) const;
  void prefetch(std::uint64_t hash) const { hyperpage::prefetch(&blocks_[block_index(hash)], 1); }

  // How many pages the cache holds. The table and the period follow, over the next requests.
  void set_pages(std::uint64_t pages);

  // The number of requests that the estimates stand for. When it reaches the period, both are halved.
  std::uint64_t span() const { return span_; }
  std::uint64_t period() const { return period_; }

  std::size_t memory_bytes() const { return blocks_.memory_bytes(); }

 private:
  struct alignas(64) Block {
    std::array<std::uint8_t, 40> counters;  // two in each byte
    std::array<std::uint8_t, 23> doorkeeper;
    std::uint8_t halvings;  // how many of the sketch's it has had

    unsigned counter(unsigned index) const { return (counters[index / 2] >> (index % 2 * 4)) & 15U; }
  };
  struct Probe;

  std::size_t block_index(std::uint64_t hash) const;
  Block& current_block(std::size_t index);
  void split_block();
  void merge_block();

  ChunkedVector<Block> blocks_;
  std::size_t wanted_blocks_ = 0;
  std::uint64_t period_ = 0;
  std::uint64_t span_ = 0;
  std::uint8_t halvings_ = 0;
};

}  // namespace hyperpage
