#include "cache/http/directives.h"
#include "cache/http/tags.h"
#include "tests/fuzz/field_fuzzing.h"
#include "tests/support/messages.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hyperpage;
  const std::string value = as_field_value(data, size);
  for (const std::string_view name : {"Cache-Control", "CDN-Cache-Control"}) {
    const Directives directives = reply_directives(fields_of({{name, value}}));
    for (const auto& time : {directives.max_age, directives.s_maxage, directives.stale_while_revalidate,
                             directives.stale_if_error}) {
      require(!time || (*time >= 0s && *time <= longest_delta), "a time is within bounds");
    }
  }
  require(reply_directives(fields_of({{"Cache-Control", value}, {"Cache-Control", "private"}})).is_private,
          "nothing hides a later line's private");
  require(reply_directives(fields_of({{"Cache-Control", "no-store, " + value}})).no_store,
          "nothing undoes no-store");
  require(std::ranges::is_sorted(tags_of(fields_of({{"Cache-Groups", value}, {"xkey", value}}))),
          "tags are sorted");
  return 0;
}
