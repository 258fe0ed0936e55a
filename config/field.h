// A value of the config with its place, so that every complaint about it can say where it stands.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/document.h"
#include "config/environment.h"

namespace hyperpage::config {

// A file or a flag.
struct Source {
  std::string name;
  std::filesystem::path folder;  // where its relative paths start; empty: the working folder
  const Environment* environment = nullptr;
};

// Refers to its node and source, which must outlive it.
class Field {
 public:
  Field(const Node& node, const Source& source, std::string key_path = {})
      : node_(&node), source_(&source), key_path_(std::move(key_path)) {}

  const Node& node() const { return *node_; }
  const Source& source() const { return *source_; }
  bool is(Node::Kind kind) const { return node_->kind == kind; }

  // A list's items or an object's members.
  std::vector<Field> children() const;
  std::optional<Field> member(std::string_view key) const;

  // All three throw a UsageError. Only `expected` shows the value, with what was probably `meant` if given.
  [[noreturn]] void fail(std::string_view message) const { fail_on_line(node_->line, message); }
  [[noreturn]] void fail_at_key(std::string_view message) const { fail_on_line(node_->key_line, message); }
  [[noreturn]] void expected(std::string_view what, std::string_view meant = {}) const;

 private:
  Field child(const Node& node) const;
  [[noreturn]] void fail_on_line(int line, std::string_view message) const;

  const Node* node_;
  const Source* source_;
  std::string key_path_;
};

// Reads an object with fixed keys. Asking for a key is what makes it known, so each is named only once.
class Section {
 public:
  explicit Section(Field field) : field_(std::move(field)) {}

  std::optional<Field> find(std::string_view key);

  // If the key is there, sets `target` to `reader(field, arguments...)`.
  template <typename Target, typename Reader, typename... Arguments>
  void read(std::string_view key, Target& target, Reader reader, const Arguments&... arguments) {
    if (const auto field = find(key)) target = reader(*field, arguments...);
  }

  // Refuses anything but an object, then any key that was not asked for, then the lack of a required one.
  void finish(std::initializer_list<std::string_view> required = {}) const;

 private:
  Field field_;
  std::vector<std::string_view> known_;
};

}  // namespace hyperpage::config
