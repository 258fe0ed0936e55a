#include "cache/http/name_list.h"

#include <algorithm>

#include "cache/base/text.h"

namespace hyperpage {

void NameList::add_pattern(std::string_view pattern) {
  const bool exempts = pattern.starts_with('!');
  if (exempts) pattern.remove_prefix(1);
  if (!pattern.empty()) (exempts ? exempt_ : listed_).push_back(to_lower(pattern));
}

bool NameList::contains(std::string_view name) const {
  if (name.empty()) return false;
  const auto matches = [&, first = to_lower(name.front()),
                        last = to_lower(name.back())](const std::string& pattern) {
    // Every cookie of every request meets every pattern, and the ends rule out nearly all of them.
    return (pattern.front() == first || pattern.front() == '*') &&
           (pattern.back() == last || pattern.back() == '*') && matches_wildcard(pattern, name);
  };
  return std::ranges::any_of(listed_, matches) && std::ranges::none_of(exempt_, matches);
}

}  // namespace hyperpage
