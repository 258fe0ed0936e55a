#pragma once

#include <string_view>

#include "config/settings.h"

namespace hyperpage::sim {

// Reads NAME[:OPTION[=VALUE]...], such as "hyperbolic:size:cost=class". The options are those of the
// config's "policy", and start from `configured` if that has the same name. Throws UsageError.
config::Policy parse_policy_choice(std::string_view text, const config::Policy& configured);

}  // namespace hyperpage::sim
