// Words for error messages.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace hyperpage::config {

using Names = std::span<const std::string_view>;

// The name that was probably meant, if any is close.
std::optional<std::string_view> nearest(std::string_view word, Names names);

// `"a", "b" or "c"`.
std::string alternatives(Names names);

// Makes the user's text fit for a message: quoted, short, on one line, and without a URL's credentials.
std::string quote(std::string_view text);

}  // namespace hyperpage::config
