#pragma once

#include <filesystem>
#include <mutex>
#include <random>
#include <set>

#include "tests/disk/rig.h"

namespace hyperpage {

// Watches a folder's system calls, to tell what a crash at any moment could leave of it.
class PowerCut {
 public:
  explicit PowerCut(std::filesystem::path folder) : folder_(std::move(folder)) {}

  disk::IoHook hook();

  // After kill -9: everything that the kernel was given.
  Files after_kill();

  // After a power cut: what was synced, and any of the sectors and changes of name that were not.
  Files after_power_cut(std::mt19937_64& random);

  // Puts these files in the folder, as durable.
  void boot(const Files& files);

 private:
  void record(disk::IoCall call, const std::string& name);

  std::filesystem::path folder_;
  std::mutex mutex_;
  Files synced_;
  Files undone_;                   // what a name held before a removal or renaming that is not yet durable
  std::set<std::string> created_;  // and not yet durable
};

}  // namespace hyperpage
