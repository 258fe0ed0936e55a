#include "cache/sim/model.h"

#include "cache/sim/memory_model.h"
#include "cache/sim/usage_error.h"

namespace hyperpage::sim {

std::unique_ptr<Model> make_model(const ModelSettings& settings, CostClasses& classes) {
  if (settings.disk_bytes > 0 || settings.policy.name == "bidifilter" || settings.policy.name == "demote") {
    throw UsageError("there is no model of a disk tier");
  }
  return std::make_unique<MemoryModel>(settings.policy, settings.memory_bytes, classes);
}

}  // namespace hyperpage::sim
