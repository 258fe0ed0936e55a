#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "cache/base/budget.h"

namespace hyperpage {

// A buffer that is counted against a budget.
class Bytes {
 public:
  Bytes() = default;
  Bytes(std::size_t size, Budget& budget)  // uninitialised
      : data_(new char[size]), size_(size), charge_(budget, allocated_size(size)) {}
  Bytes(std::string_view text, Budget& budget) : Bytes(text.size(), budget) { text.copy(data_.get(), size_); }

  std::span<char> writable() { return {data_.get(), size_}; }
  std::string_view view() const { return {data_.get(), size_}; }
  std::size_t size() const { return size_; }
  std::uint64_t footprint() const { return charge_.bytes(); }

 private:
  std::unique_ptr<char[]> data_;  // NOLINT(modernize-avoid-c-arrays): no container skips the zeroing
  std::size_t size_ = 0;
  Charge charge_;
};

}  // namespace hyperpage
