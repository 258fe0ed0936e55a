#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>

namespace hyperpage::config {

// All that loading reads from outside the process.
class Environment {
 public:
  virtual ~Environment() = default;

  // The file's first `limit` bytes. Throws std::system_error.
  virtual std::string read_file(const std::filesystem::path& path, std::size_t limit) const = 0;

  virtual std::optional<std::string> variable(const std::string& name) const = 0;
};

const Environment& system_environment();

}  // namespace hyperpage::config
