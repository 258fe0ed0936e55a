#pragma once

#include <bit>
#include <cstddef>
#include <string>
#include <string_view>

namespace hyperpage::config {

// Turns a text file, as editors and Windows tools save it, into UTF-8 without a byte-order mark.
// UTF-16 and UTF-32 are known by their mark, or by the zero bytes of a first character in ASCII.
// Anything else passes through unchecked. The file may be cut into pieces anywhere.
class TextDecoder {
 public:
  // Both append to `text`. On broken UTF-16 or UTF-32 they append what precedes it and throw a UsageError.
  void decode(std::string_view bytes, std::string& text);
  void finish(std::string& text);

 private:
  void detect_encoding();
  void convert(std::string& text);
  char32_t unit_at(std::size_t offset) const;
  [[noreturn]] void fail(std::string_view problem) const;

  std::string pending_;
  std::size_t unit_size_ = 0;  // 0 until the encoding is known
  std::endian order_ = std::endian::little;
};

}  // namespace hyperpage::config
