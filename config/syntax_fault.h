#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace hyperpage::config {

struct SyntaxFault {
  std::size_t offset;
  std::string_view message;
};

// What the parser last accepted.
enum class LastToken { opening, key, value };

// Recognises the slips that people make in JSON, given the text that follows the last good token.
// Messages never repeat the text, which may be a secret.
std::optional<SyntaxFault> recognise_slip(std::string_view rest, LastToken last);

}  // namespace hyperpage::config
