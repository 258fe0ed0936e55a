#pragma once

#include <cstdint>

namespace hyperpage {

// The CPUs that this process may use, by its affinity and its cgroup's quota.
std::uint32_t usable_cpus();

// Raises the limit on open files as far as allowed, and returns how many of them clients may have
// while leaving enough for origins, the disk tier and temporary files.
std::uint32_t descriptors_for_clients();

}  // namespace hyperpage
