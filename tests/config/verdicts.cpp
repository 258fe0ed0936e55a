// Reads configs, each ended by a zero byte, and prints a line for each: its error, or "ok N", where
// configs that mean the same have the same N. Every secret can be found, and no origin is needed.
#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "config/load.h"

namespace {

using namespace hyperpage::config;

struct GenerousEnvironment : Environment {
  std::string config;

  std::string read_file(const std::filesystem::path& path, std::size_t /*limit*/) const override {
    return path == "config" ? config : "secret";
  }
  std::optional<std::string> variable(const std::string& /*name*/) const override { return "secret"; }
};

Settings load(const Environment& environment) {
  const bool has_origin = !load_settings("config", {}, Purpose::simulate, environment).origin.servers.empty();
  return load_settings("config", has_origin ? Overrides() : Overrides{.origin = "http://app"}, Purpose::serve,
                       environment);
}

}  // namespace

int main() {
  GenerousEnvironment environment;
  std::vector<Settings> meanings;
  while (std::getline(std::cin, environment.config, '\0')) {
    try {
      const Settings settings = load(environment);
      const auto meaning = std::ranges::find(meanings, settings);
      std::cout << "ok " << meaning - meanings.begin() << '\n';
      if (meaning == meanings.end()) meanings.push_back(settings);
    } catch (const hyperpage::UsageError& error) {
      std::cout << error.what() << '\n';
    }
  }
}
