#include "tests/disk/power_cut.h"

namespace hyperpage {
namespace {

using disk::IoCall;

std::string mix_sectors(const std::string& synced, const std::string& current, std::mt19937_64& random) {
  constexpr std::size_t sector = 512;
  std::string mixed = synced;
  const std::size_t shorter = std::min(synced.size(), current.size());
  mixed.resize(shorter + random() % (std::max(synced.size(), current.size()) - shorter + 1));
  const std::uint64_t lost_in_eight = random() % 9;
  for (std::size_t at = 0; at < std::min(mixed.size(), current.size()); at += sector) {
    if (random() % 8 >= lost_in_eight) current.copy(&mixed[at], std::min(sector, mixed.size() - at), at);
  }
  return mixed;
}

}  // namespace

disk::IoHook PowerCut::hook() {
  return [this](IoCall call, std::string_view file, const std::function<int()>& perform) {
    const std::scoped_lock lock(mutex_);
    record(call, std::string(file));
    return call == IoCall::sync ? 0 : perform();
  };
}

void PowerCut::record(IoCall call, const std::string& name) {
  const auto retire = [&](const std::string& old) {
    if (const auto node = synced_.extract(old); node && !created_.contains(old))
      undone_.emplace(old, node.mapped());
  };
  if (call == IoCall::create) {
    created_.insert(name);
  } else if (call == IoCall::remove) {
    retire(name);
  } else if (call == IoCall::rename) {
    const std::string target = std::filesystem::path(name).stem();
    retire(target);
    synced_[target] = std::exchange(synced_[name], {});
  } else if (call == IoCall::sync && name.empty()) {
    undone_.clear();
    created_.clear();
  } else if (call == IoCall::sync) {
    if (std::optional<std::string> bytes = read_file(folder_ / name)) synced_[name] = std::move(*bytes);
  }
}

Files PowerCut::after_kill() {
  const std::scoped_lock lock(mutex_);
  return read_files(folder_);
}

Files PowerCut::after_power_cut(std::mt19937_64& random) {
  const std::scoped_lock lock(mutex_);
  Files files;
  for (const auto& [name, bytes] : read_files(folder_)) {
    if (!created_.contains(name) || random() % 4 != 0)
      files[name] = mix_sectors(synced_[name], bytes, random);
  }
  for (const auto& [name, bytes] : undone_) {
    if (random() % 2 == 0) files[name] = bytes;
  }
  return files;
}

void PowerCut::boot(const Files& files) {
  const std::scoped_lock lock(mutex_);
  write_files(folder_, files);
  synced_ = files;
  undone_.clear();
  created_.clear();
}

}  // namespace hyperpage
