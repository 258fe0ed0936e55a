#pragma once

#include <mutex>
#include <vector>

#include "cache/base/per_cpu.h"
#include "cache/policy/policy.h"

namespace hyperpage {

// Collects hits on each CPU, so that a hit touches nothing shared and the policy needs no locks of its
// own. While the policy is too busy to take them, hits beyond a limit go uncounted: those are mostly
// for pages so popular that a few more would not change their fate.
class HitLog {
 public:
  // True if it is time to try drain_local().
  bool record(Hit hit);

  // For the thread that may call the policy.
  void drain_local(Policy& policy);
  void drain_all(Policy& policy);

 private:
  struct Lane {
    std::mutex mutex;
    std::vector<Hit> hits;
  };

  static void drain(Lane& lane, Policy& policy);

  PerCpu<Lane> lanes_;
};

}  // namespace hyperpage
