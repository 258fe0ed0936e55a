#pragma once

#include <cstdint>

namespace hyperpage {

// Has the allocator return spare memory to the system if much has built up, and says how much more it
// cannot return because live objects are scattered through it. Without jemalloc, that is 0.
std::uint64_t trim_allocator();

}  // namespace hyperpage
