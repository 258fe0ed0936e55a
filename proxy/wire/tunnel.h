#pragma once

#include "proxy/wire/client.h"

namespace hyperpage {

// Relays bytes both ways until both sides have finished, either fails, or neither speaks for too long.
Task<> relay_both_ways(Link& one, Link& other, config::Timeouts timeouts);

}  // namespace hyperpage
