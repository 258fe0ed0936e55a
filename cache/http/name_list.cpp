#include "cache/http/name_list.h"

#include <algorithm>

#include "cache/base/text.h"

namespace hyperpage {
namespace {

bool matches_any(const std::vector<std::string>& patterns, std::string_view name) {
  if (name.empty()) return false;
  const char first = to_lower(name.front());
  const char last = to_lower(name.back());
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    // Every cookie of every request meets every pattern, and the ends rule out nearly all of them.
    return (pattern.front() == first || pattern.front() == '*') &&
           (pattern.back() == last || pattern.back() == '*') && matches_wildcard(pattern, name);
  });
}

}  // namespace

void NameList::add_pattern(std::string_view pattern) {
  const bool is_exemption = pattern.starts_with('!');
  if (is_exemption) pattern.remove_prefix(1);
  if (!pattern.empty()) (is_exemption ? exempt_ : listed_).push_back(to_lower(pattern));
}

bool NameList::contains(std::string_view name) const { return matches_any(listed_, name) && !exempts(name); }
bool NameList::exempts(std::string_view name) const { return matches_any(exempt_, name); }

}  // namespace hyperpage
