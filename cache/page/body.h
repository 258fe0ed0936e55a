#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "cache/base/budget.h"
#include "cache/base/time.h"

namespace hyperpage {

// A run of bytes in RAM, counted against a budget.
class Bytes {
 public:
  Bytes() = default;
  Bytes(std::size_t size, Budget& budget);  // uninitialised
  Bytes(std::string_view text, Budget& budget);

  std::span<char> writable() { return {data_.get(), size_}; }
  std::string_view view() const { return {data_.get(), size_}; }
  std::size_t size() const { return size_; }
  std::uint64_t footprint() const { return charge_.bytes(); }

 private:
  std::unique_ptr<char[]> data_;  // NOLINT(modernize-avoid-c-arrays): no container skips the zeroing
  std::size_t size_ = 0;
  Charge charge_;
};

// A body too large for RAM: in temporary files, or in the disk tier.
class BodyFile {
 public:
  // Reads that start at a multiple of this, and take no more, waste nothing.
  static constexpr std::size_t block_size = 256 * 1024;

  virtual ~BodyFile() = default;
  virtual std::uint64_t size() const = 0;

  // Fills all of `into`, or returns false because the bytes are gone or damaged. Blocks; any thread.
  virtual bool read(std::uint64_t offset, std::span<char> into) const = 0;
};

// A page's content in one coding.
struct Body {
  Bytes bytes;
  std::shared_ptr<const BodyFile> file;           // when set, `bytes` is empty
  bool as_sent = true;                            // byte for byte the origin's, so its strong ETag holds
  mutable std::atomic<bool> undecodable{false};   // it is damaged, or would decode to too much
  mutable std::atomic<std::uint32_t> senders{0};  // see Pin
  mutable std::atomic<Time> last_asked_for{};

  std::uint64_t size() const { return file ? file->size() : bytes.size(); }

  // Writes seldom, so that threads serving one page do not fight over its cache line.
  void note_asked_for(Time now) const {
    if (now - last_asked_for.load(std::memory_order_relaxed) > 1s) {
      last_asked_for.store(now, std::memory_order_relaxed);
    }
  }
};

using BodyPtr = std::shared_ptr<const Body>;

BodyPtr make_body(Bytes bytes, bool as_sent = true);
BodyPtr make_body(std::shared_ptr<const BodyFile> file);

}  // namespace hyperpage
