#include "cache/http/fields.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace hyperpage {

namespace {

void write_line(char* out, std::string_view name, std::string_view value) {
  out += name.copy(out, name.size());
  *out++ = ':';
  *out++ = ' ';
  out += value.copy(out, value.size());
  *out++ = '\r';
  *out = '\n';
}

}  // namespace

Fields::Fields(std::string_view wire) {
  for_each_field(wire, [this](Field field) { add(field.name, field.value); });
}

void Fields::add(std::string_view name, std::string_view value) {
  const Line line{static_cast<std::uint32_t>(wire().size()), static_cast<std::uint32_t>(name.size()),
                  static_cast<std::uint32_t>(value.size())};
  if (line.end() > buffer_.size()) buffer_.resize(std::max<std::size_t>(line.end() + line.end() / 4, 767));
  if (lines_.capacity() == 0) lines_.reserve(20);
  lines_.push_back(line);
  name_bits_[bit_for(name)] = true;
  write_line(&buffer_[line.start], name, value);
}

void Fields::set(std::string_view name, std::string_view value) {
  remove(name);
  add(name, value);
}

void Fields::erase(std::string_view name) {
  remove_if([name](Field field) { return field.is(name); });
}

void Fields::clear() {
  lines_.clear();
  name_bits_.reset();
}

std::size_t Fields::count(std::string_view name) const {
  std::size_t found = 0;
  for_each_value(name, [&](std::string_view) { ++found; });
  return found;
}

std::string Fields::joined(std::string_view name) const {
  std::string all;
  for_each_value(name, [&](std::string_view value) { all.append(all.empty() ? "" : ", ").append(value); });
  return all;
}

bool Fields::has_element(std::string_view name, std::string_view element) const {
  bool found = false;
  for_each_element(*this, name, [&](std::string_view one) { found |= equals_ignoring_case(one, element); });
  return found;
}

std::optional<std::string_view> Fields::search(std::string_view name) const {
  for (const Line& line : lines_) {
    if (const Field field = field_at(line); field.is(name)) return field.value;
  }
  return std::nullopt;
}

void Fields::close_gaps() {
  std::erase_if(lines_, [](const Line& line) { return line.removed; });
  std::uint32_t end = 0;
  for (Line& line : lines_) {
    const std::uint32_t size = line.end() - line.start;
    if (line.start != end) std::memmove(&buffer_[end], &buffer_[line.start], size);
    line.start = std::exchange(end, end + size);
  }
}

void append_field(std::string& wire, std::string_view name, std::string_view value) {
  const std::size_t start = wire.size();
  wire.resize(start + name.size() + value.size() + 4);
  write_line(&wire[start], name, value);
}

void append_field(std::string& wire, std::string_view name, std::int64_t value) {
  wire.append(name).append(": ");
  append_number(wire, value);
  wire.append("\r\n");
}

std::string_view take_element(std::string_view& list) {
  bool quoted = false;
  std::size_t end = 0;
  for (; end < list.size() && (quoted || list[end] != ','); ++end) {
    if (list[end] == '"') quoted = !quoted;
    if (list[end] == '\\' && quoted) ++end;
  }
  const std::string_view element = trim(list.substr(0, end));
  list.remove_prefix(std::min(end + 1, list.size()));
  return element;
}

std::string_view unquote(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

void remove_hop_by_hop(Fields& fields) {
  std::vector<std::string> named;
  for_each_element(fields, "Connection", [&](std::string_view name) {
    if (!equals_ignoring_case(name, "keep-alive")) named.push_back(to_lower(name));
  });
  if (!named.empty()) {
    std::ranges::sort(named);
    fields.remove_if([&](Field field) {
      return !field.is("Host") && std::ranges::binary_search(named, to_lower(field.name));
    });
  }
  for (const std::string_view name :
       {"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authentication-Info", "Proxy-Authorization",
        "Proxy-Connection", "TE", "Trailer", "Transfer-Encoding", "Upgrade"}) {
    fields.remove(name);
  }
}

}  // namespace hyperpage
