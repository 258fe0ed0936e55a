// Each turns a field into a value, or throws a UsageError that says what was expected.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "config/field.h"
#include "config/settings.h"
#include "config/suggestion.h"

namespace hyperpage::config {

inline constexpr std::size_t longest_list = 10'000;

bool read_boolean(const Field& field);
double read_number(const Field& field, double least, double most);
std::uint32_t read_count(const Field& field, std::uint32_t least, std::uint32_t most);
std::uint64_t read_size(const Field& field, std::uint64_t least, std::uint64_t most);
Duration read_duration(const Field& field);
Duration read_timeout(const Field& field);  // a duration that is not zero
Address read_address(const Field& field);
std::filesystem::path read_path(const Field& field);

// A string that is not empty and holds no control character. `what` describes it in an error.
const std::string& read_text(const Field& field, std::string_view what);

// Makes a path absolute, from the folder of the field's file.
std::filesystem::path resolve_path(const Field& field, const std::filesystem::path& path);

// The position of the field's text in `names`.
std::size_t read_choice(const Field& field, Names names);

// `names` are in the order of the enumerators.
template <typename Enum>
Enum read_enum(const Field& field, Names names) {
  return static_cast<Enum>(read_choice(field, names));
}

std::vector<Field> read_items(const Field& field);

template <auto reader>
auto read_list(const Field& field) {
  std::vector<decltype(reader(field))> values;
  for (const Field& item : read_items(field)) values.push_back(reader(item));
  return values;
}

// A list, or one value that stands for a list of one.
template <auto reader>
auto read_one_or_list(const Field& field) {
  return field.is(Node::Kind::list) ? read_list<reader>(field) : std::vector{reader(field)};
}

}  // namespace hyperpage::config
