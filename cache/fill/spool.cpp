#include "cache/fill/spool.h"

#include <fcntl.h>

#include <algorithm>
#include <cstdlib>
#include <system_error>

#include "cache/base/log.h"

namespace hyperpage {
namespace {

constexpr std::uint64_t largest_file = 64 * 1024 * 1024;
constexpr std::uint64_t chunk_overhead = allocated_size(sizeof(Chunk) + 16) + 32;

FileDescriptor open_unnamed(const std::filesystem::path& folder) {
  FileDescriptor file(::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
  if (!file && errno == EOPNOTSUPP) {
    std::string name = folder / "hyperpage-XXXXXX";
    file = FileDescriptor(::mkostemp(name.data(), O_CLOEXEC));
    if (file) ::unlink(name.c_str());
  }
  if (!file)
    throw std::system_error(errno, std::generic_category(),
                            "cannot make a temporary file in " + folder.string());
  return file;
}

}  // namespace

SpoolSpace::SpoolSpace(Budget& all_memory, std::filesystem::path temporary_folder, std::uint64_t file_limit)
    : memory(all_memory), buffers(0), files(0), folder(std::move(temporary_folder)) {
  set_limits(file_limit);
}

void SpoolSpace::set_limits(std::uint64_t file_limit) {
  buffers.set_limit(memory.limit() / 4);
  files.set_limit(file_limit);
}

TemporaryFile::TemporaryFile(SpoolSpace& space)
    : descriptor(open_unnamed(space.folder)), size(space.files, 0) {}

Chunk::Chunk(std::string_view bytes, SpoolSpace& space)
    : bytes_(bytes, space.memory),
      size_(bytes.size()),
      overhead_(space.memory, chunk_overhead),
      buffered_(space.buffers, bytes_.footprint() + chunk_overhead) {}

Chunk::Chunk(std::shared_ptr<const TemporaryFile> file, std::uint64_t file_offset, std::size_t size,
             SpoolSpace& space)
    : file_(std::move(file)),
      file_offset_(file_offset),
      size_(size),
      overhead_(space.memory, chunk_overhead),
      buffered_(space.buffers, chunk_overhead) {}

bool Chunk::read(std::size_t offset, std::span<char> into) const {
  if (!file_) return view().copy(into.data(), into.size(), offset) == into.size();
  const ssize_t size =
      ::pread(file_->descriptor.get(), into.data(), into.size(), static_cast<off_t>(file_offset_ + offset));
  return size == static_cast<ssize_t>(into.size());
}

ChunkPtr ChunkFiler::write(std::string_view bytes) {
  try {
    std::shared_ptr<TemporaryFile> file = file_.lock();
    if (!file || file->size.bytes() >= largest_file) file_ = file = std::make_shared<TemporaryFile>(space_);
    const std::uint64_t offset = file->size.bytes();
    if (!file->descriptor.write_all(bytes, offset))
      throw std::system_error(errno, std::generic_category(), "cannot write a temporary file");
    file->size.resize(offset + bytes.size());
    return std::make_shared<const Chunk>(std::move(file), offset, bytes.size(), space_);
  } catch (const std::system_error& error) {
    static LogThrottle throttle;
    if (throttle.allows()) log("{}", error.what());
    return nullptr;
  }
}

void SpooledBody::append(ChunkPtr chunk) {
  in_memory_ &= chunk->is_in_memory();
  ends_.push_back(size() + chunk->size());
  chunks_.push_back(std::move(chunk));
}

bool SpooledBody::read(std::uint64_t offset, std::span<char> into) const {
  auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, offset) - ends_.begin());
  for (; !into.empty() && index < chunks_.size(); ++index) {
    const std::size_t left_in_chunk = ends_[index] - offset;
    const std::span<char> part = into.first(std::min(left_in_chunk, into.size()));
    if (!chunks_[index]->read(chunks_[index]->size() - left_in_chunk, part)) return false;
    offset += part.size();
    into = into.subspan(part.size());
  }
  return into.empty();
}

}  // namespace hyperpage
