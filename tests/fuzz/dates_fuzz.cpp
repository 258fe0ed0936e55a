#include "cache/http/date.h"
#include "tests/fuzz/field_fuzzing.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hyperpage;
  const std::string value = as_field_value(data, size);
  const Time now{1'800'000'000s};
  const Time year_10000{253'402'300'800s};  // which a leap second can reach
  if (const auto time = parse_http_date(value, now); time && *time < year_10000) {
    require(parse_http_date(format_http_date(*time), now) == time, "a date survives formatting");
  }
  return 0;
}
