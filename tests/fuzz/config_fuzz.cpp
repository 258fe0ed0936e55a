// Any file gives settings or a one-line error that names the file.
#include <cstdint>
#include <cstdlib>
#include <string>

#include "tests/config/fake_environment.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  hyperpage::config::FakeEnvironment environment;
  environment.files["/site/secret"] = environment.variables["SECRET"] = "secret";
  const std::string message = environment.refusal(std::string(data, data + size));
  const bool well_formed =
      message.starts_with("/site/c.json:") && message.find_first_of("\r\n") == std::string::npos;
  if (message != "accepted" && !well_formed) std::abort();
  return 0;
}
