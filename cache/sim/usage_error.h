#pragma once

#include <stdexcept>

namespace hyperpage::sim {

// The options or the trace are at fault. The message is one line, and names the cause.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace hyperpage::sim
