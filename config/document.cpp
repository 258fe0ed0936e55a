#include "config/document.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "config/suggestion.h"
#include "config/syntax_fault.h"
#include "config/text_decoder.h"
#include "config/usage_error.h"
#include "config/values.h"

namespace hyperpage::config {
namespace {

using Kind = Node::Kind;

[[noreturn]] void fail(std::string_view name, int line, std::string_view message) {
  throw UsageError(fmt::format("{}:{}: {}", name, line, message));
}

int line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<int>(std::ranges::count(text.substr(0, offset), '\n'));
}

// UTF-8 whose lines end in a line feed.
std::string plain_text(std::string_view bytes, std::string_view name) {
  std::string decoded;
  try {
    TextDecoder decoder;
    decoder.decode(bytes, decoded);
    decoder.finish(decoded);
  } catch (const UsageError& error) {
    fail(name, line_at(decoded, decoded.size()), error.what());
  }
  std::string text;
  char previous = 0;
  for (const char c : decoded) {
    // The parser would take it for the end of the file, and ignore the rest.
    if (c == '\0') fail(name, line_at(text, text.size()), "expected text, found a zero byte");
    if (c != '\n' || previous != '\r') text += c == '\r' ? '\n' : c;
    previous = c;
  }
  return text;
}

// The parser's own account of an error, without its position and without the text that it quotes.
std::string without_input(std::string message, const std::string& last_token) {
  const std::string quoted = fmt::format("; last read: '{}'", last_token);
  if (const std::size_t start = message.find(quoted); start != std::string::npos)
    message.erase(start, quoted.size());
  const std::size_t dash = message.find(" - ");
  if (dash == std::string::npos) return "the number is too large";  // the one error that is not of syntax
  if (message.find("UTF-8") != std::string::npos) return "expected UTF-8 or UTF-16, found another encoding";
  if (message.find("U+000A") != std::string::npos)
    return "expected a closing quote, found the end of the line";
  if (message.find("invalid literal") != std::string::npos) return "expected JSON, found other text";
  return message.substr(dash + 3);
}

// Receives the parser's events. The parser tells no positions, so they come from the stream that it reads.
class TreeBuilder final : public nlohmann::json_sax<nlohmann::json> {
 public:
  TreeBuilder(std::string text, std::string_view name)
      : text_(std::move(text)), name_(name), stream_(text_) {}

  Node build() {
    nlohmann::json::sax_parse(stream_, this, nlohmann::json::input_format_t::json, /*strict=*/true,
                              /*ignore_comments=*/true);
    return std::move(root_);
  }

  bool null() override { return add(Kind::null, "null"); }
  bool boolean(bool value) override { return add(Kind::boolean, value ? "true" : "false"); }
  bool number_integer(std::int64_t value) override {
    return add(Kind::number, std::to_string(value), static_cast<double>(value));
  }
  bool number_unsigned(std::uint64_t value) override {
    return add(Kind::number, std::to_string(value), static_cast<double>(value));
  }
  bool number_float(double value, const std::string& text) override { return add(Kind::number, text, value); }
  bool string(std::string& value) override { return add(Kind::string, value); }
  bool binary(binary_t& /*value*/) override { return false; }  // not in JSON text
  bool start_object(std::size_t /*size*/) override { return open(Kind::object); }
  bool start_array(std::size_t /*size*/) override { return open(Kind::list); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& key) override {
    advance(LastToken::key);
    Container& object = open_.back();
    const auto [first, is_new] = object.key_lines.emplace(key, line_);
    if (!is_new)
      fail(name_, line_, fmt::format("duplicate key {}, first set on line {}", quote(key), first->second));
    object.key = key;
    return true;
  }

  bool parse_error(std::size_t position, const std::string& last_token,
                   const nlohmann::json::exception& error) override {
    const bool complete = open_.empty() && last_ == LastToken::value;
    if (complete) fail(name_, line_at(text_, position - 1), "expected the end of the file, found more text");
    if (const auto slip = recognise_slip(std::string_view(text_).substr(offset_), last_))
      fail(name_, line_at(text_, offset_ + slip->offset), slip->message);
    if (position > text_.size() && open_.empty())
      fail(name_, 1, "expected an object, found the end of the file");
    if (position > text_.size())
      fail(name_, open_.back().node.line, "the file ends before this bracket is closed");
    fail(name_, line_at(text_, position - 1), without_input(error.what(), last_token));
  }

 private:
  struct Container {
    Node node;
    std::string key;  // of the member being read
    std::map<std::string, int> key_lines;
  };

  // Moves to the end of the token just read. To end a number, the parser has read one character more.
  void advance(LastToken token, bool is_number = false) {
    auto end = static_cast<std::size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    if (is_number && !stream_.eof()) --end;
    line_ += line_at(std::string_view(text_).substr(offset_), end - offset_) - 1;
    offset_ = end;
    last_ = token;
  }

  bool add(Kind kind, std::string text, double number = 0) {
    advance(LastToken::value, kind == Kind::number);
    attach({.kind = kind, .text = std::move(text), .number = number, .line = line_});
    return true;
  }

  bool open(Kind kind) {
    advance(LastToken::opening);
    if (open_.size() == deepest_nesting)
      fail(name_, line_, fmt::format("expected at most {} levels of nesting, found more", deepest_nesting));
    open_.push_back({.node = {.kind = kind, .line = line_}});
    return true;
  }

  bool close() {
    advance(LastToken::value);
    Node node = std::move(open_.back().node);
    open_.pop_back();
    attach(std::move(node));
    return true;
  }

  void attach(Node node) {
    if (open_.empty()) {
      root_ = std::move(node);
      return;
    }
    Container& parent = open_.back();
    if (parent.node.kind == Kind::object) {
      node.key = parent.key;
      node.key_line = parent.key_lines.at(parent.key);
    }
    parent.node.children.push_back(std::move(node));
  }

  std::string text_;
  std::string_view name_;
  std::istringstream stream_;
  std::size_t offset_ = 0;
  int line_ = 1;
  LastToken last_ = LastToken::opening;
  std::vector<Container> open_;
  Node root_;
};

}  // namespace

Node parse_document(std::string_view bytes, std::string_view name) {
  if (bytes.size() > largest_document)
    throw UsageError(fmt::format("{}: expected a file of at most {}, found a larger one", name,
                                 format_size(largest_document)));
  return TreeBuilder(plain_text(bytes, name), name).build();
}

}  // namespace hyperpage::config
