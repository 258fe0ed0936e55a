#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace hyperpage {

// An array kept in small chunks, so that growing copies nothing and shrinking gives memory back.
template <typename T>
class ChunkedVector {
 public:
  T& operator[](std::size_t index) { return (*chunks_[index / chunk_size])[index % chunk_size]; }
  const T& operator[](std::size_t index) const { return (*chunks_[index / chunk_size])[index % chunk_size]; }
  T& back() { return (*this)[size_ - 1]; }

  // Up to `most` elements from `index` on that lie side by side.
  std::span<const T> run(std::size_t index, std::size_t most) const {
    return {&(*this)[index], std::min({most, size_ - index, chunk_size - index % chunk_size})};
  }

  void push_back(const T& element) {
    if (size_ == chunks_.size() * chunk_size) chunks_.push_back(std::make_unique<Chunk>());
    (*this)[size_++] = element;
  }

  void pop_back() {
    // Half a chunk of slack keeps a size that hovers at a boundary from allocating each time.
    if (--size_ + chunk_size + chunk_size / 2 <= chunks_.size() * chunk_size) chunks_.pop_back();
  }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::size_t memory_bytes() const {
    return chunks_.size() * sizeof(Chunk) + chunks_.capacity() * sizeof(std::unique_ptr<Chunk>);
  }

 private:
  static constexpr std::size_t chunk_size = std::bit_floor(16384 / sizeof(T));
  using Chunk = std::array<T, chunk_size>;

  std::vector<std::unique_ptr<Chunk>> chunks_;
  std::size_t size_ = 0;
};

}  // namespace hyperpage
