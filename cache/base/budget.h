#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <utility>

namespace hyperpage {

// What the allocator really takes for a request: jemalloc has four sizes to each doubling, and pads
// those from 16 KiB up by a page.
constexpr std::uint64_t allocated_size(std::uint64_t bytes) {
  const std::uint64_t step = bytes <= 128 ? 16 : std::bit_floor(bytes - 1) / 4;
  const std::uint64_t rounded = (bytes + step - 1) / step * step;
  return rounded < 16 * 1024 ? rounded : rounded + 4096;
}

// A count of bytes in use against a limit. It only counts: whoever takes bytes decides what to do
// when there is no room.
class Budget {
 public:
  explicit Budget(std::uint64_t limit) : limit_(limit) {}

  std::uint64_t limit() const { return limit_.load(std::memory_order_relaxed); }
  void set_limit(std::uint64_t limit) { limit_.store(limit, std::memory_order_relaxed); }
  std::uint64_t used() const { return used_.load(std::memory_order_relaxed); }
  bool has_room_for(std::uint64_t bytes) const { return used() + bytes <= limit(); }

 private:
  friend class Charge;
  std::atomic<std::uint64_t> limit_;
  std::atomic<std::uint64_t> used_{0};
};

// Counts bytes against a budget for as long as it lives. A copy counts them again.
class Charge {
 public:
  Charge() = default;
  Charge(Budget& budget, std::uint64_t bytes) : budget_(&budget) { resize(bytes); }
  Charge(const Charge& other) : budget_(other.budget_) { resize(other.bytes_); }
  Charge(Charge&& other) noexcept : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}
  Charge& operator=(Charge other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Charge() { resize(0); }

  std::uint64_t bytes() const { return bytes_; }

  void resize(std::uint64_t bytes) {
    if (budget_ && bytes != bytes_) budget_->used_.fetch_add(bytes - bytes_, std::memory_order_relaxed);
    bytes_ = bytes;
  }

 private:
  Budget* budget_ = nullptr;
  std::uint64_t bytes_ = 0;
};

}  // namespace hyperpage
