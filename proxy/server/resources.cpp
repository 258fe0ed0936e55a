#include "proxy/server/resources.h"

#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <string>

namespace hyperpage {

std::uint32_t usable_cpus() {
  cpu_set_t allowed;
  std::int64_t cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;

  std::string group;
  for (std::ifstream groups("/proc/self/cgroup"); std::getline(groups, group) && !group.starts_with("0::");)
    continue;
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (group.starts_with("0::") &&
      std::ifstream("/sys/fs/cgroup" + group.substr(3) + "/cpu.max") >> quota >> period && period > 0) {
    cpus = std::min(cpus, (quota + period - 1) / period);
  }
  return static_cast<std::uint32_t>(std::max<std::int64_t>(cpus, 1));
}

std::uint32_t descriptors_for_clients() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlimit raised{files.rlim_max, files.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) == 0) files = raised;
  const rlim_t all = std::min<rlim_t>(files.rlim_cur, UINT32_MAX);
  return static_cast<std::uint32_t>(all - std::min<rlim_t>(all / 2, 4096));
}

}  // namespace hyperpage
