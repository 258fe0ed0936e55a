#pragma once

#include <cstddef>
#include <memory>
#include <utility>

namespace hyperpage {
namespace detail {

struct Tail {
  std::size_t size;
  char* start = nullptr;
};

template <class T>
struct TailAllocator {
  using value_type = T;

  explicit TailAllocator(Tail& wanted) : tail(&wanted) {}
  template <class Other>
  explicit TailAllocator(const TailAllocator<Other>& other) : tail(other.tail) {}

  T* allocate(std::size_t count) {
    char* block = static_cast<char*>(::operator new(count * sizeof(T) + tail->size));
    tail->start = block + count * sizeof(T);
    return reinterpret_cast<T*>(block);
  }
  void deallocate(T* block, std::size_t /*count*/) { ::operator delete(block); }
  bool operator==(const TailAllocator& /*other*/) const { return true; }

  Tail* tail;  // used only while allocating
};

}  // namespace detail

// What precedes the object in its allocation: the reference counts, and the allocator.
inline constexpr std::size_t shared_header_size = 24;

// Like make_shared, with `size` more bytes in the same allocation. Among many pages each allocation is a
// miss in the processor's cache, and a hit should wait for as few as can be.
template <class T, class... Arguments>
std::pair<std::shared_ptr<T>, char*> make_with_tail(std::size_t size, Arguments&&... arguments) {
  detail::Tail tail{size};
  auto made = std::allocate_shared<T>(detail::TailAllocator<T>(tail), std::forward<Arguments>(arguments)...);
  return {std::move(made), tail.start};
}

}  // namespace hyperpage
