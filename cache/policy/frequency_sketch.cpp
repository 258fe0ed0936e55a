#include "cache/policy/frequency_sketch.h"

#include <algorithm>
#include <bit>

#include "cache/policy/scramble.h"

namespace hyperpage {
namespace {

// Longer than the paper's, because a page that is dear or small earns its place at a far lower frequency
// than the average page does.
constexpr std::uint64_t requests_per_page = 64;
constexpr std::uint64_t fewest_pages = 512;

}  // namespace

// A page's places within its block: one in each quarter of the counters, and of the doorkeeper.
struct FrequencySketch::Probe {
  static constexpr unsigned ways = 4;
  static constexpr unsigned counters_per_way = sizeof(Block::counters) * 2 / ways;
  static constexpr unsigned bits_per_way = sizeof(Block::doorkeeper) * 8 / ways;

  explicit Probe(std::uint64_t hash) {
    std::uint64_t random = scramble(hash, 0xe7037ed1a0b428dbU);
    for (unsigned way = 0; way < ways; ++way, random >>= 16U) {
      counters[way] = way * counters_per_way + (random & 0xffU) * counters_per_way / 256;
      bits[way] = way * bits_per_way + ((random >> 8U) & 0xffU) * bits_per_way / 256;
    }
  }

  bool passes_doorkeeper(const Block& block) const {
    unsigned all = 1;
    for (const unsigned bit : bits) all &= block.doorkeeper[bit / 8] >> (bit % 8);
    return all != 0;
  }

  unsigned least_counter(const Block& block) const {
    unsigned least = 15;
    for (const unsigned index : counters) least = std::min(least, block.counter(index));
    return least;
  }

  std::array<unsigned, ways> counters{};
  std::array<unsigned, ways> bits{};
};

FrequencySketch::FrequencySketch() {
  set_pages(0);
  while (blocks_.size() < wanted_blocks_) blocks_.push_back({});
}

void FrequencySketch::set_pages(std::uint64_t pages) {
  pages = std::max(fewest_pages, pages);
  wanted_blocks_ = pages * bytes_per_page / sizeof(Block);
  period_ = pages * requests_per_page;
}

void FrequencySketch::record(std::uint64_t hash) {
  if (blocks_.size() < wanted_blocks_) split_block();
  if (blocks_.size() > wanted_blocks_ + wanted_blocks_ / 2) merge_block();
  if (++span_ > period_) {
    span_ /= 2;
    ++halvings_;
  }

  const Probe probe(hash);
  Block& block = current_block(block_index(hash));
  if (!probe.passes_doorkeeper(block)) {
    for (const unsigned bit : probe.bits) block.doorkeeper[bit / 8] |= 1U << (bit % 8);
    return;
  }
  const unsigned least = probe.least_counter(block);
  if (least == 15) return;
  for (const unsigned index : probe.counters) {
    if (block.counter(index) == least) block.counters[index / 2] += 1U << (index % 2 * 4);
  }
}

unsigned FrequencySketch::estimate(std::uint64_t hash) const {
  const Probe probe(hash);
  const Block& block = blocks_[block_index(hash)];
  const std::uint8_t owed = halvings_ - block.halvings;
  if (owed > 0) return probe.least_counter(block) >> std::min<unsigned>(owed, 4);
  return probe.least_counter(block) + (probe.passes_doorkeeper(block) ? 1 : 0);
}

std::size_t FrequencySketch::block_index(std::uint64_t hash) const {
  const std::size_t span = std::bit_ceil(blocks_.size());
  const std::size_t index = scramble(hash, 0x9e3779b97f4a7c15U) & (span - 1);
  return index < blocks_.size() ? index : index - span / 2;
}

FrequencySketch::Block& FrequencySketch::current_block(std::size_t index) {
  Block& block = blocks_[index];
  const std::uint8_t owed = halvings_ - block.halvings;
  if (owed == 0) return block;
  const unsigned shift = std::min<unsigned>(owed, 4);
  for (std::uint8_t& pair : block.counters) pair = (pair >> shift) & ((15U >> shift) * 0x11U);
  block.doorkeeper = {};
  block.halvings = halvings_;
  return block;
}

// The new block takes over half of an old one's pages. Which ones is not known, so it starts as a copy.
void FrequencySketch::split_block() {
  blocks_.push_back(blocks_[blocks_.size() - std::bit_floor(blocks_.size())]);
}

void FrequencySketch::merge_block() {
  const std::size_t last = blocks_.size() - 1;
  const Block& from = current_block(last);
  Block& into = current_block(last - std::bit_floor(last));
  for (std::size_t i = 0; i < into.counters.size(); ++i) {
    const auto greater = [&](unsigned mask) {
      return std::max(into.counters[i] & mask, from.counters[i] & mask);
    };
    into.counters[i] = greater(0x0f) | greater(0xf0);
  }
  for (std::size_t i = 0; i < into.doorkeeper.size(); ++i) into.doorkeeper[i] |= from.doorkeeper[i];
  blocks_.pop_back();
}

}  // namespace hyperpage
