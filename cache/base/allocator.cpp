#include "cache/base/allocator.h"

#ifdef HYPERPAGE_JEMALLOC
#include <jemalloc/jemalloc.h>

// A page is made on one thread and freed on any, so one arena serves all. The kernel would fill a huge
// page's holes with memory that no budget counts.
const char* malloc_conf = "narenas:1,thp:never,background_thread:true,dirty_decay_ms:1000,muzzy_decay_ms:0";

namespace hyperpage {
namespace {

constexpr std::uint64_t most_spare_bytes = 12 * 1024 * 1024;

std::uint64_t statistic(const char* name) {
  std::size_t value = 0;
  std::size_t size = sizeof value;
  return mallctl(name, &value, &size, nullptr, 0) == 0 ? value : 0;
}

}  // namespace

std::uint64_t trim_allocator() {
  std::uint64_t epoch = 1;
  mallctl("epoch", nullptr, nullptr, &epoch, sizeof epoch);  // refreshes the statistics
  if (statistic("stats.arenas.0.pdirty") * statistic("arenas.page") > most_spare_bytes) {
    mallctl("arena.0.purge", nullptr, nullptr, nullptr, 0);
  }
  const std::uint64_t allocated = statistic("stats.allocated");
  const std::uint64_t active = statistic("stats.active");
  return active > allocated ? active - allocated : 0;
}

}  // namespace hyperpage
#else
std::uint64_t hyperpage::trim_allocator() { return 0; }
#endif
