#include "cache/sim/line_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cache/base/text.h"
#include "config/usage_error.h"

namespace hyperpage::sim {

std::optional<std::string_view> LineReader::next() {
  if (std::exchange(repeat_, false)) return line_;
  joined_.clear();
  while (refill()) {
    if (std::exchange(after_carriage_return_, false) && unread_.front() == '\n') {
      unread_.remove_prefix(1);
      continue;
    }
    // A limit on the search, or a file whose lines end in CR would be searched for LF over and over.
    const std::string_view searched = unread_.substr(0, 1024);
    const std::string_view piece = before(before(searched, '\n'), '\r');
    if (joined_.size() + piece.size() > longest_line) refuse_line(number_ + 1, "longer than 1 MiB");
    unread_.remove_prefix(piece.size());
    if (piece.size() == searched.size()) {
      joined_ += piece;
      continue;
    }
    after_carriage_return_ = unread_.front() == '\r';
    unread_.remove_prefix(1);
    return finish(joined_.empty() ? piece : joined_.append(piece));
  }
  if (joined_.empty()) return std::nullopt;
  return finish(joined_);
}

bool LineReader::refill() try {
  if (unread_.empty() && !ended_) {
    unread_ = text_->read();
    ended_ = unread_.empty();
  }
  return !ended_;
} catch (const UsageError& error) {
  refuse_line(number_ + 1, error.what());
}

std::string_view LineReader::finish(std::string_view line) {
  // On any line, because each of several files joined together brings its own.
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  if (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
  ++number_;
  return line_ = line;
}

void refuse_line(std::uint64_t number, std::string_view reason) {
  throw UsageError(fmt::format("line {}: {}", number, reason));
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return fmt::format("\"{}{}\"", shown, text.size() > longest ? "..." : "");
}

}  // namespace hyperpage::sim
