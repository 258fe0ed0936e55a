#include "cache/http/range.h"
#include "tests/fuzz/field_fuzzing.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hyperpage;
  const std::string value = as_field_value(data, size);
  for (const std::uint64_t body : {std::uint64_t{0}, std::uint64_t{1}, std::uint64_t{100}, UINT64_MAX}) {
    if (const auto range = parse_range(value, body))
      require(range->first <= body && range->length <= body - range->first, "a range lies within the body");
  }
  return 0;
}
