#include "config/syntax_fault.h"

#include <algorithm>

#include "config/characters.h"

namespace hyperpage::config {
namespace {

// The offset of the first character from `offset` on that is neither white space nor in a comment.
std::size_t skip_blanks(std::string_view text, std::size_t offset) {
  for (;;) {
    offset = std::min(text.find_first_not_of(" \t\n", offset), text.size());
    const std::string_view start = text.substr(offset, 2);
    if (start != "//" && start != "/*") return offset;
    const std::string_view ending = start == "//" ? "\n" : "*/";
    const std::size_t end = text.find(ending, offset + 2);
    if (end == std::string_view::npos) return start == "//" ? text.size() : offset;
    offset = end + ending.size();
  }
}

std::optional<std::string_view> describe_stray(std::string_view text) {
  if (text.starts_with("/*")) return "expected */ to close this comment, found the end of the file";
  if (text.starts_with('#')) return "expected // to start a comment, found #";
  if (text.starts_with('\'')) return "expected a double quote, found a single quote";
  if (text.starts_with("“") || text.starts_with("”") || text.starts_with("„"))
    return "expected a straight double quote, found a curly one";
  if (text.starts_with("\u00a0")) return "expected a plain space, found a no-break space";
  return std::nullopt;
}

}  // namespace

std::optional<SyntaxFault> recognise_slip(std::string_view rest, LastToken last) {
  // A number that runs into letters, as in 256MiB, or an address that starts like a number.
  if (last == LastToken::value && is_word(rest.substr(0, 1), ".:"))
    return SyntaxFault{0, "expected double quotes around this value"};

  const std::size_t first = skip_blanks(rest, 0);
  const std::string_view separator = last == LastToken::key ? ":" : ",";
  const bool separated = last != LastToken::opening && rest.substr(first, 1) == separator;
  const std::size_t offset = separated ? skip_blanks(rest, first + 1) : first;
  const std::string_view next = rest.substr(offset, 1);

  if (const auto stray = describe_stray(rest.substr(offset))) return SyntaxFault{offset, *stray};
  if (last == LastToken::value && separated && has_any(next, "]}"))
    return SyntaxFault{first, "a trailing comma is not allowed: remove it"};
  if (last == LastToken::value && !separated && has_any(next, "\"{["))
    return SyntaxFault{0, "expected a comma after this value"};
  if ((separated || last == LastToken::opening) && is_word(next, "/$") && !has_any(next, digits))
    return SyntaxFault{offset, "expected text in double quotes, a number, true or false; found a bare word"};
  return std::nullopt;
}

}  // namespace hyperpage::config
