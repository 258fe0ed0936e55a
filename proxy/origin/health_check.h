#pragma once

#include <memory>

#include "proxy/origin/origin_group.h"

namespace hyperpage {

// Probes each of the group's servers on the current loop, for as long as the group is in use.
void start_health_checks(const std::shared_ptr<OriginGroup>& group);

}  // namespace hyperpage
