#pragma once

#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cache/base/text.h"

namespace hyperpage {

struct Field {
  std::string_view name;
  std::string_view value;

  bool is(std::string_view other_name) const { return equals_ignoring_case(name, other_name); }
};

// A message's header fields, in order. They are kept in wire format, in one buffer, so that adding
// one seldom allocates and sending them takes no work. Any change invalidates views into them.
class Fields {
 public:
  Fields() = default;
  explicit Fields(std::string_view wire);

  void add(std::string_view name, std::string_view value);
  void set(std::string_view name, std::string_view value);
  [[gnu::always_inline]] void remove(std::string_view name) {
    if (may_have(name)) erase(name);
  }
  void clear();

  template <class Predicate>
  void remove_if(Predicate matches) {
    bool any = false;
    for (Line& line : lines_) {
      line.removed = matches(field_at(line));
      any |= line.removed;
    }
    if (any) close_gaps();
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Line& line : lines_) visit(field_at(line));
  }

  template <class Visit>
  [[gnu::always_inline]] void for_each_value(std::string_view name, Visit visit) const {
    if (!may_have(name)) return;
    for_each([&](Field field) {
      if (field.is(name)) visit(field.value);
    });
  }

  [[gnu::always_inline]] std::optional<std::string_view> first(std::string_view name) const {
    return may_have(name) ? search(name) : std::nullopt;
  }
  [[gnu::always_inline]] std::string_view get(std::string_view name) const {
    return first(name).value_or("");
  }
  [[gnu::always_inline]] bool has(std::string_view name) const { return first(name).has_value(); }
  std::size_t count(std::string_view name) const;
  std::string joined(std::string_view name) const;
  bool has_element(std::string_view name, std::string_view element) const;
  std::string_view wire() const { return {buffer_.data(), lines_.empty() ? 0 : lines_.back().end()}; }

 private:
  struct Line {
    std::uint32_t start;
    std::uint32_t name_size;
    std::uint32_t value_size;
    bool removed = false;

    std::uint32_t end() const { return start + name_size + value_size + 4; }
  };

  // Most look-ups are for a field that is absent. One bit a name answers nearly all of those, and once
  // inlined, a literal name's bit is a constant.
  [[gnu::always_inline]] static constexpr std::uint8_t bit_for(std::string_view name) {
    if (name.empty()) return 0;
    const auto folded = [](char c) { return static_cast<std::size_t>(c) | 0x20U; };
    return static_cast<std::uint8_t>(name.size() * 29 + folded(name.front()) * 7 + folded(name.back()));
  }
  [[gnu::always_inline]] bool may_have(std::string_view name) const { return name_bits_[bit_for(name)]; }

  Field field_at(const Line& line) const {
    const char* start = buffer_.data() + line.start;
    return {{start, line.name_size}, {start + line.name_size + 2, line.value_size}};
  }
  std::optional<std::string_view> search(std::string_view name) const;
  void erase(std::string_view name);
  void close_gaps();

  std::string buffer_;  // with room to spare
  std::vector<Line> lines_;
  std::bitset<256> name_bits_;
};

void append_field(std::string& wire, std::string_view name, std::string_view value);
void append_field(std::string& wire, std::string_view name, std::int64_t value);

// Visits the fields in text that Fields or append_field wrote.
template <class Visit>
void for_each_field(std::string_view wire, Visit visit) {
  while (!wire.empty()) {
    std::string_view line = take_until(wire, '\n');
    const std::string_view name = take_until(line, ':');
    visit(Field{name, line.substr(1, line.size() - 2)});
  }
}

// Takes the next element off a comma-separated list (RFC 9110 §5.6.1). It may be empty.
std::string_view take_element(std::string_view& list);

template <class Visit>
void for_each_element(std::string_view list, Visit visit) {
  while (!list.empty()) {
    if (const std::string_view element = take_element(list); !element.empty()) visit(element);
  }
}

template <class Visit>
void for_each_element(const Fields& fields, std::string_view name, Visit visit) {
  fields.for_each_value(name, [&](std::string_view list) { for_each_element(list, visit); });
}

std::string_view unquote(std::string_view text);

// Removes the fields that concern one connection only (RFC 9110 §7.6.1, RFC 9111 §3.1).
void remove_hop_by_hop(Fields& fields);

}  // namespace hyperpage
