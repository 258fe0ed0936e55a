#pragma once

#include "cache/fill/fill_table.h"
#include "proxy/flow/order.h"
#include "proxy/flow/worker.h"

namespace hyperpage {

// The origin's side of a request. It runs as a task of its own, and goes on if the client leaves.
Task<> fetch(Worker& worker, Order order, FillTable::Duty duty);

}  // namespace hyperpage
