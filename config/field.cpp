#include "config/field.h"

#include <fmt/core.h>

#include <algorithm>

#include "config/characters.h"
#include "config/suggestion.h"
#include "config/usage_error.h"

namespace hyperpage::config {
namespace {

using Kind = Node::Kind;

constexpr std::size_t longest_plain_text = 64;

std::string describe_kind(const Node& node) {
  if (node.kind == Kind::object) return "an object";
  if (node.kind == Kind::list) return node.children.empty() ? "an empty list" : "a list";
  if (node.kind == Kind::string) return "a string";
  return node.kind == Kind::number ? "a number" : node.text;
}

std::string describe(const Node& node) {
  if (node.kind == Kind::string) return quote(node.text);
  return node.kind == Kind::number && node.text.size() <= longest_plain_text ? node.text
                                                                             : describe_kind(node);
}

}  // namespace

Field Field::child(const Node& node) const {
  if (is(Kind::list))
    return {node, *source_, fmt::format("{}[{}]", key_path_, &node - node_->children.data())};
  const bool plain = is_word(node.key, "_-$") && node.key.size() <= longest_plain_text;
  return {node, *source_, key_path_ + (key_path_.empty() ? "" : ".") + (plain ? node.key : quote(node.key))};
}

std::vector<Field> Field::children() const {
  std::vector<Field> fields;
  fields.reserve(node_->children.size());
  for (const Node& node : node_->children) fields.push_back(child(node));
  return fields;
}

std::optional<Field> Field::member(std::string_view key) const {
  const auto found = std::ranges::find(node_->children, key, &Node::key);
  if (!is(Kind::object) || found == node_->children.end()) return std::nullopt;
  return child(*found);
}

void Field::expected(std::string_view what, std::string_view meant) const {
  const std::string hint = meant.empty() ? "" : fmt::format("; did you mean {}?", quote(meant));
  fail(fmt::format("expected {}, found {}{}", what, describe(*node_), hint));
}

void Field::fail_on_line(int line, std::string_view message) const {
  std::string place = source_->name;
  if (line > 0) place += fmt::format(":{}", line);
  if (!key_path_.empty()) place += ": " + key_path_;
  throw UsageError(place.empty() ? std::string(message) : fmt::format("{}: {}", place, message));
}

std::optional<Field> Section::find(std::string_view key) {
  known_.push_back(key);
  return field_.member(key);
}

void Section::finish(std::initializer_list<std::string_view> required) const {
  // Only the kind is shown: "fleet": "redis://..." may hold a password.
  if (!field_.is(Kind::object))
    field_.fail(fmt::format("expected an object with a key such as {}, found {}", quote(known_.front()),
                            describe_kind(field_.node())));
  for (const Field& member : field_.children()) {
    const std::string& key = member.node().key;
    if (std::ranges::find(known_, key) != known_.end()) continue;
    if (const auto meant = nearest(key, known_))
      member.fail_at_key(fmt::format("unknown key; did you mean {}?", quote(*meant)));
    member.fail_at_key(fmt::format("unknown key; expected {}", alternatives(known_)));
  }
  for (const std::string_view key : required)
    if (!field_.member(key)) field_.fail(fmt::format("expected the key {}, which is required", quote(key)));
}

}  // namespace hyperpage::config
