#pragma once

#include <stdexcept>
#include <string>

#include "cache/http/message.h"
#include "config/settings.h"

namespace hyperpage {

// An admin request that is turned down. The caller is told in JSON.
class AdminError : public std::runtime_error {
 public:
  AdminError(int code, const std::string& cause, std::string wire_fields = {})
      : std::runtime_error(cause), status(code), fields(std::move(wire_fields)) {}

  int status;
  std::string fields;
};

// Throws AdminError unless the request has the token, where there is one, and cannot have been made by
// another site's page in the operator's browser.
void check_admin_access(const RequestHead& request, const config::Admin& settings);

}  // namespace hyperpage
