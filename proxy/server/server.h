#pragma once

#include <functional>

#include "config/settings.h"

namespace hyperpage {

// Serves until SIGTERM or SIGINT. SIGHUP calls `load_again` for new settings. Throws std::runtime_error
// with a one-line cause if it cannot start.
void run_server(const config::Settings& settings, std::function<config::Settings()> load_again);

}  // namespace hyperpage
