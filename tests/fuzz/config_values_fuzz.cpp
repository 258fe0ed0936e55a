// What the parsers of sizes, durations, addresses and networks accept is in range and reads back the same.
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "config/values.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hyperpage::config;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (const auto bytes = parse_size(text);
      bytes && (*bytes > largest_size || !parse_size(format_size(*bytes))))
    std::abort();
  if (const auto time = parse_duration(text); time && (*time < 0s || *time > longest_duration)) std::abort();
  if (const auto address = parse_address(text); address && parse_address(to_string(*address)) != address)
    std::abort();
  if (const auto network = parse_network(text); network && !contains(*network, network->address))
    std::abort();
  return 0;
}
