#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cache/base/file_descriptor.h"

namespace hyperpage::sim {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // The next bytes, valid until the next call. Empty only at the end.
  virtual std::string_view read() = 0;
};

class FileSource final : public ByteSource {
 public:
  explicit FileSource(const std::string& path);  // "-" is standard input

  std::string_view read() override;
  std::optional<double> share_read() const;  // unknown for a pipe

 private:
  FileDescriptor file_;
  std::string buffer_;
  std::uint64_t size_ = 0;
  std::uint64_t position_ = 0;
};

// The text in `bytes`, gunzipped and turned from UTF-16 into UTF-8 if its first bytes call for that.
// Reading throws UsageError if the bytes are damaged, or packed in some other way.
std::unique_ptr<ByteSource> decode(ByteSource& bytes);

}  // namespace hyperpage::sim
