#pragma once

#include <stdexcept>

namespace hyperpage::config {

// Something that the user wrote cannot be used. The message is one line, and holds no secret.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace hyperpage::config
