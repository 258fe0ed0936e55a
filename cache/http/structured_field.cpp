#include "cache/http/structured_field.h"

#include "cache/base/text.h"

namespace hyperpage {
namespace {

using Type = StructuredItem::Type;

bool is_one_of(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }
bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }

// Each step follows the algorithm of the same name in RFC 8941 §4.2, and returns false on a fault.
class Parser {
 public:
  explicit Parser(std::string_view field) : rest_(trim(field)) {}

  std::optional<std::vector<StructuredItem>> members(bool keyed) {
    std::vector<StructuredItem> items;
    while (!rest_.empty()) {
      StructuredItem& item = items.emplace_back();
      if (keyed && !key(item.key)) return std::nullopt;
      const bool has_value = !keyed || take('=');
      if ((has_value && !item_or_inner_list(item)) || !parameters()) return std::nullopt;
      rest_ = trim(rest_);
      if (rest_.empty()) break;
      if (!take(',') || rest_.empty()) return std::nullopt;
      rest_ = trim(rest_);
    }
    return items;
  }

 private:
  char next() const { return rest_.empty() ? '\0' : rest_.front(); }

  bool take(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  template <class Predicate>
  std::string_view take_while(Predicate matches) {
    const std::string_view run(rest_.begin(), std::ranges::find_if_not(rest_, matches));
    rest_.remove_prefix(run.size());
    return run;
  }

  void skip_spaces() {
    take_while([](char c) { return c == ' '; });
  }

  bool key(std::string_view& name) {
    if (!is_small_letter(next()) && next() != '*') return false;
    name = take_while([](char c) { return is_small_letter(c) || is_digit(c) || is_one_of(c, "_-.*"); });
    return true;
  }

  bool parameters() {
    while (take(';')) {
      skip_spaces();
      StructuredItem dropped;
      if (!key(dropped.key) || (take('=') && !bare_item(dropped))) return false;
    }
    return true;
  }

  bool item_or_inner_list(StructuredItem& item) {
    if (!take('(')) return bare_item(item);
    item.type = Type::other;
    for (skip_spaces(); !take(')'); skip_spaces()) {
      StructuredItem dropped;
      if (!bare_item(dropped) || !parameters() || !is_one_of(next(), " )")) return false;
    }
    return true;
  }

  bool bare_item(StructuredItem& item) {
    if (next() == '-' || is_digit(next())) return number(item);
    if (take('"')) return string(item);
    if (take('?')) {
      item.text = next();
      return take('0') || take('1');
    }
    item.type = Type::other;
    if (take(':')) {
      take_while([](char c) { return is_letter(c) || is_digit(c) || is_one_of(c, "+/="); });
      return take(':');
    }
    if (!is_letter(next()) && next() != '*') return false;
    take_while([](char c) { return is_letter(c) || is_digit(c) || is_one_of(c, "!#$%&'*+-.^_`|~:/"); });
    return true;
  }

  bool number(StructuredItem& item) {
    item.type = Type::integer;
    item.text = take('-') ? "-" : "";
    const std::string_view digits = take_while(is_digit);
    item.text += digits;
    if (digits.empty()) return false;
    if (!take('.')) return digits.size() <= 15;
    item.type = Type::other;
    const std::size_t decimals = take_while(is_digit).size();
    return digits.size() <= 12 && decimals >= 1 && decimals <= 3;
  }

  bool string(StructuredItem& item) {
    item.type = Type::string;
    item.text.clear();
    while (!take('"')) {
      if (take('\\') && !is_one_of(next(), "\"\\")) return false;
      if (next() != ' ' && !is_visible(next())) return false;
      item.text += next();
      rest_.remove_prefix(1);
    }
    return true;
  }

  std::string_view rest_;
};

}  // namespace

std::optional<std::vector<StructuredItem>> parse_structured_dictionary(std::string_view field) {
  return Parser(field).members(true);
}

std::optional<std::vector<StructuredItem>> parse_structured_list(std::string_view field) {
  return Parser(field).members(false);
}

}  // namespace hyperpage
