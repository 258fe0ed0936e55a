#pragma once

#include <map>
#include <string>
#include <system_error>

#include "config/load.h"

namespace hyperpage::config {

// Files and variables in memory.
struct FakeEnvironment : Environment {
  std::map<std::string, std::string> files;
  std::map<std::string, std::string> variables;

  std::string read_file(const std::filesystem::path& path, std::size_t limit) const override {
    if (!files.contains(path))
      throw std::system_error(std::make_error_code(std::errc::no_such_file_or_directory));
    return files.at(path).substr(0, limit);
  }

  std::optional<std::string> variable(const std::string& name) const override {
    return variables.contains(name) ? std::optional(variables.at(name)) : std::nullopt;
  }

  // Loads `text` as the file /site/c.json.
  Settings load(const std::string& text, const Overrides& overrides = {}, Purpose purpose = Purpose::serve) {
    files["/site/c.json"] = text;
    return load_settings("/site/c.json", overrides, purpose, *this);
  }

  // Why `text` is refused, or "accepted".
  std::string refusal(const std::string& text, const Overrides& overrides = {}) {
    try {
      load(text, overrides);
      return "accepted";
    } catch (const UsageError& error) {
      return error.what();
    }
  }
};

// A config of these members and an origin.
inline std::string with_origin(const std::string& members) {
  return R"({"origin": "http://app", )" + members + "}";
}

}  // namespace hyperpage::config
