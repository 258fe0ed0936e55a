#include "proxy/fleet/outbox_file.h"

#include <fcntl.h>

#include <fstream>
#include <sstream>
#include <system_error>

#include "cache/base/file_descriptor.h"
#include "cache/disk/encoding.h"

namespace hyperpage {
namespace {

void require(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

}  // namespace

std::optional<std::vector<Purge>> read_outbox_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  const auto payload = disk::open_frame(bytes.view(), {}, 0);
  if (!payload) return std::nullopt;
  std::vector<Purge> purges;
  for (disk::Decoder decoder(*payload); decoder.has_more();) {
    Purge& purge = purges.emplace_back();
    decoder.get_all(purge.kind, purge.soft, purge.value, purge.host);
    if (!decoder.ok() || purge.kind > Purge::Kind::all) return std::nullopt;
  }
  return purges;
}

void write_outbox_file(const std::filesystem::path& path, const std::vector<Purge>& purges) {
  std::string payload;
  for (const Purge& purge : purges)
    disk::Encoder(payload).put_all(purge.kind, purge.soft, purge.value, purge.host);

  const std::string draft = path.string() + ".new";
  const FileDescriptor file(
      ::open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0600));
  require(file && file.write_all(disk::make_frame(payload, {}, 0), 0));
  require(::fdatasync(file.get()) == 0 && ::rename(draft.c_str(), path.c_str()) == 0);
  const FileDescriptor folder(::open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  require(folder && ::fsync(folder.get()) == 0);
}

}  // namespace hyperpage
