#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace hyperpage {

using Json = nlohmann::ordered_json;

// URLs and tags need not be valid UTF-8.
inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace hyperpage
