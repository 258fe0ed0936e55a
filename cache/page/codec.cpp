#include "cache/page/codec.h"

#include <brotli/decode.h>
#include <brotli/encode.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <new>

namespace hyperpage {
namespace {

// The first visitor waits for the result. Beyond these levels time grows much faster than the gain.
constexpr int gzip_level = 6;
constexpr int brotli_quality = 5;
constexpr int largest_brotli_window_bits = 20;
constexpr int gzip_format = 16 + MAX_WBITS;

const std::uint8_t* as_bytes(std::string_view text) {
  return reinterpret_cast<const std::uint8_t*>(text.data());
}
std::uint8_t* as_writable_bytes(std::string& text) { return reinterpret_cast<std::uint8_t*>(text.data()); }

std::string encode_gzip(std::string_view plain) {
  z_stream stream{.next_in = as_bytes(plain), .avail_in = static_cast<uInt>(plain.size())};
  if (deflateInit2(&stream, gzip_level, Z_DEFLATED, gzip_format, 8, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> end(&stream, deflateEnd);
  std::string encoded(deflateBound(&stream, plain.size()), '\0');
  stream.next_out = as_writable_bytes(encoded);
  stream.avail_out = static_cast<uInt>(encoded.size());
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) throw std::bad_alloc();
  encoded.resize(stream.total_out);
  return encoded;
}

std::string encode_brotli(std::string_view plain) {
  const int window_bits = std::clamp(static_cast<int>(std::bit_width(plain.size())), BROTLI_MIN_WINDOW_BITS,
                                     largest_brotli_window_bits);
  std::size_t size = BrotliEncoderMaxCompressedSize(plain.size());
  std::string encoded(size, '\0');
  if (BrotliEncoderCompress(brotli_quality, window_bits, BROTLI_MODE_GENERIC, plain.size(), as_bytes(plain),
                            &size, as_writable_bytes(encoded)) == BROTLI_FALSE) {
    throw std::bad_alloc();
  }
  encoded.resize(size);
  return encoded;
}

enum class Progress { needs_room, finished, damaged };

// Calls `step(out, room)` with ever more room. It moves `out` past what it writes.
template <class Step>
std::optional<std::string> decode_within(std::uint64_t limit, Step step) {
  std::string plain;
  for (std::size_t used = 0; used <= limit;) {
    plain.resize(std::min<std::uint64_t>(std::max<std::size_t>(used * 2, 64 * 1024), limit + 1));
    std::uint8_t* out = as_writable_bytes(plain) + used;
    const Progress progress = step(out, plain.size() - used);
    used = static_cast<std::size_t>(out - as_writable_bytes(plain));
    if (progress == Progress::damaged) break;
    if (progress == Progress::finished && used <= limit) {
      plain.resize(used);
      return plain;
    }
  }
  return std::nullopt;
}

std::optional<std::string> decode_gzip(std::string_view encoded, std::uint64_t limit) {
  z_stream stream{.next_in = as_bytes(encoded), .avail_in = static_cast<uInt>(encoded.size())};
  if (inflateInit2(&stream, gzip_format) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> end(&stream, inflateEnd);
  return decode_within(limit, [&](std::uint8_t*& out, std::size_t room) {
    stream.next_out = out;
    stream.avail_out = static_cast<uInt>(room);
    int result = inflate(&stream, Z_NO_FLUSH);
    while (result == Z_STREAM_END && stream.avail_in > 0) {  // gzip allows one member after another
      inflateReset(&stream);
      result = inflate(&stream, Z_NO_FLUSH);
    }
    out = stream.next_out;
    if (result == Z_STREAM_END) return Progress::finished;
    return (result == Z_OK || result == Z_BUF_ERROR) && stream.avail_out == 0 ? Progress::needs_room
                                                                              : Progress::damaged;
  });
}

std::optional<std::string> decode_brotli(std::string_view encoded, std::uint64_t limit) {
  const std::unique_ptr<BrotliDecoderState, decltype(&BrotliDecoderDestroyInstance)> state(
      BrotliDecoderCreateInstance(nullptr, nullptr, nullptr), BrotliDecoderDestroyInstance);
  if (!state) throw std::bad_alloc();
  const std::uint8_t* in = as_bytes(encoded);
  std::size_t in_left = encoded.size();
  return decode_within(limit, [&](std::uint8_t*& out, std::size_t room) {
    const auto result = BrotliDecoderDecompressStream(state.get(), &in_left, &in, &room, &out, nullptr);
    if (result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT) return Progress::needs_room;
    return result == BROTLI_DECODER_RESULT_SUCCESS && in_left == 0 ? Progress::finished : Progress::damaged;
  });
}

}  // namespace

std::string encode(std::string_view plain, Coding coding) {
  if (coding == Coding::identity) return std::string(plain);
  return coding == Coding::gzip ? encode_gzip(plain) : encode_brotli(plain);
}

std::optional<std::string> decode(std::string_view encoded, Coding coding, std::uint64_t limit) {
  if (coding == Coding::identity)
    return encoded.size() <= limit ? std::optional(std::string(encoded)) : std::nullopt;
  return coding == Coding::gzip ? decode_gzip(encoded, limit) : decode_brotli(encoded, limit);
}

}  // namespace hyperpage
