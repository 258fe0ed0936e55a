#pragma once

#include "cache/http/fields.h"

namespace hyperpage {

struct Cookie {
  std::string_view name;
  std::string_view pair;  // "name=value", as sent
};

// Splits at every semicolon, quoted or not, as Django and Express do.
template <class Visit>
void for_each_cookie(const Fields& fields, Visit visit) {
  fields.for_each_value("Cookie", [&](std::string_view line) {
    while (!line.empty()) {
      const std::string_view pair = trim(take_until(line, ';'));
      if (!pair.empty()) visit(Cookie{.name = trim(before(pair, '=')), .pair = pair});
    }
  });
}

// The value of a Cookie field that holds the wanted cookies alone.
template <class Predicate>
std::string join_cookies(const Fields& fields, Predicate is_wanted) {
  std::string line;
  for_each_cookie(fields, [&](Cookie cookie) {
    if (is_wanted(cookie.name)) line.append(line.empty() ? "" : "; ").append(cookie.pair);
  });
  return line;
}

}  // namespace hyperpage
