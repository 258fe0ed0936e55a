#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hyperpage {

// Names of cookies or query parameters. A pattern may hold `*`; one that starts with `!` exempts the
// names that it matches. Letter case is ignored.
class NameList {
 public:
  template <class Patterns>
  void add(const Patterns& patterns) {
    for (const std::string_view pattern : patterns) add_pattern(pattern);
  }

  bool contains(std::string_view name) const;
  bool exempts(std::string_view name) const;
  const std::vector<std::string>& patterns() const { return listed_; }

 private:
  void add_pattern(std::string_view pattern);

  std::vector<std::string> listed_;
  std::vector<std::string> exempt_;
};

}  // namespace hyperpage
