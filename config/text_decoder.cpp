#include "config/text_decoder.h"

#include <fmt/core.h>

#include <boost/nowide/utf/utf.hpp>
#include <iterator>

#include "config/usage_error.h"

namespace hyperpage::config {
namespace {

namespace utf = boost::nowide::utf;

constexpr std::size_t longest_mark = 4;
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr char32_t byte_order_mark = 0xFEFF;

}  // namespace

void TextDecoder::decode(std::string_view bytes, std::string& text) {
  if (unit_size_ == 1) {
    text += bytes;
    return;
  }
  pending_ += bytes;
  if (unit_size_ != 0 || pending_.size() >= longest_mark) convert(text);
}

void TextDecoder::finish(std::string& text) {
  convert(text);
  if (!pending_.empty()) fail("ends inside a character");
}

void TextDecoder::detect_encoding() {
  // The wider first: UTF-32's little-endian mark starts with UTF-16's.
  for (const std::size_t size : {4U, 2U}) {
    if (pending_.size() < size) continue;
    for (const std::endian order : {std::endian::little, std::endian::big}) {
      unit_size_ = size;
      order_ = order;
      const char32_t first = unit_at(0);
      if (first == byte_order_mark) pending_.erase(0, size);
      if (first == byte_order_mark || (first > 0 && first < 0x80)) return;
    }
  }
  unit_size_ = 1;
  if (pending_.starts_with(utf8_mark)) pending_.erase(0, utf8_mark.size());
}

void TextDecoder::convert(std::string& text) {
  if (unit_size_ == 0) detect_encoding();
  if (unit_size_ == 1) {
    text += pending_;
    pending_.clear();
    return;
  }
  using Utf16 = utf::utf_traits<char16_t>;
  std::size_t offset = 0;
  while (offset + unit_size_ <= pending_.size()) {
    utf::code_point character = unit_at(offset);
    if (unit_size_ == 2 && Utf16::is_first_surrogate(character)) {
      if (offset + 4 > pending_.size()) break;
      offset += 2;
      const char32_t second = unit_at(offset);
      if (Utf16::is_second_surrogate(second)) character = Utf16::combine_surrogate(character, second);
    }
    if (!utf::is_valid_codepoint(character)) fail("holds an invalid character");
    utf::utf_traits<char>::encode(character, std::back_inserter(text));
    offset += unit_size_;
  }
  pending_.erase(0, offset);
}

char32_t TextDecoder::unit_at(std::size_t offset) const {
  char32_t unit = 0;
  for (std::size_t i = 0; i < unit_size_; ++i) {
    const std::size_t next = order_ == std::endian::big ? i : unit_size_ - 1 - i;
    unit = unit << 8 | static_cast<unsigned char>(pending_[offset + next]);
  }
  return unit;
}

void TextDecoder::fail(std::string_view problem) const {
  throw UsageError(fmt::format("the UTF-{} text {}", unit_size_ * 8, problem));
}

}  // namespace hyperpage::config
