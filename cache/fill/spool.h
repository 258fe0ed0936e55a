// Holds bodies on their way through: in RAM while that is cheap, and in temporary files beyond.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <vector>

#include "cache/base/bytes.h"
#include "cache/base/file_descriptor.h"
#include "cache/page/body.h"

namespace hyperpage {

// What all bodies in passage share.
struct SpoolSpace {
  SpoolSpace(Budget& all_memory, std::filesystem::path temporary_folder, std::uint64_t file_limit);

  // Follows a change of the memory's limit.
  void set_limits(std::uint64_t file_limit);

  Budget& memory;
  Budget buffers;  // the part of `memory` that they may take
  Budget files;
  std::filesystem::path folder;
};

// A file without a name, gone once closed.
struct TemporaryFile {
  // Throws std::system_error.
  explicit TemporaryFile(SpoolSpace& space);

  FileDescriptor descriptor;
  Charge size;
};

// A piece of a body.
class Chunk {
 public:
  Chunk(std::string_view bytes, SpoolSpace& space);
  Chunk(std::shared_ptr<const TemporaryFile> file, std::uint64_t file_offset, std::size_t size,
        SpoolSpace& space);

  bool is_in_memory() const { return !file_; }
  std::size_t size() const { return size_; }
  std::string_view view() const { return bytes_.view(); }  // if it is in memory

  // Blocks unless it is in memory.
  bool read(std::size_t offset, std::span<char> into) const;

 private:
  Bytes bytes_;
  std::shared_ptr<const TemporaryFile> file_;
  std::uint64_t file_offset_ = 0;
  std::size_t size_;
  Charge overhead_;
  Charge buffered_;
};

using ChunkPtr = std::shared_ptr<const Chunk>;

// Writes one body's chunks to a series of files, each of which goes when its last chunk does.
class ChunkFiler {
 public:
  explicit ChunkFiler(SpoolSpace& space) : space_(space) {}

  // Blocks. Returns null, and logs why, if the file cannot be written.
  ChunkPtr write(std::string_view bytes);

 private:
  SpoolSpace& space_;
  std::weak_ptr<TemporaryFile> file_;
};

// Chunks in a row.
class SpooledBody : public BodyFile {
 public:
  void append(ChunkPtr chunk);

  std::uint64_t size() const override { return ends_.empty() ? 0 : ends_.back(); }
  bool read(std::uint64_t offset, std::span<char> into) const override;

  bool is_in_memory() const { return in_memory_; }
  const std::vector<ChunkPtr>& chunks() const { return chunks_; }

 private:
  std::vector<ChunkPtr> chunks_;
  std::vector<std::uint64_t> ends_;
  bool in_memory_ = true;
};

}  // namespace hyperpage
