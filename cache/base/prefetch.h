#pragma once

#include <cstddef>
#include <cstdint>

namespace hyperpage {

// Asks for memory that will be wanted soon, so that the waits for its lines overlap. It may run past an
// object's end.
inline void prefetch(const void* start, std::size_t size) {
  const auto address = reinterpret_cast<std::uintptr_t>(start);
  for (std::size_t offset = 0; offset < size; offset += 64)
    __builtin_prefetch(reinterpret_cast<const void*>(address + offset));  // NOLINT(performance-no-int-to-ptr)
  asm volatile("");  // GCC takes a function that only prefetches for one without effect, and drops its calls
}

}  // namespace hyperpage
