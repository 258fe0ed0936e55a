#include "config/environment.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <system_error>

namespace hyperpage::config {
namespace {

class SystemEnvironment final : public Environment {
 public:
  std::string read_file(const std::filesystem::path& path, std::size_t limit) const override {
    const auto close = [](std::FILE* file) { std::fclose(file); };
    const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"));
    if (!file) throw std::system_error(errno, std::generic_category());
    std::string bytes(limit, '\0');
    bytes.resize(std::fread(bytes.data(), 1, limit, file.get()));
    if (std::ferror(file.get()) != 0) throw std::system_error(errno, std::generic_category());
    return bytes;
  }

  std::optional<std::string> variable(const std::string& name) const override {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing in the program changes the environment.
    const char* value = std::getenv(name.c_str());
    if (!value) return std::nullopt;
    return value;
  }
};

}  // namespace

const Environment& system_environment() {
  static const SystemEnvironment environment;
  return environment;
}

}  // namespace hyperpage::config
