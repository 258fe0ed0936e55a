#pragma once

#include <stdexcept>

namespace hyperpage {

// Something that the user wrote cannot be used. The message is one line, and holds no secret.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace hyperpage
