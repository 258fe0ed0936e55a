// A disk tier on a real folder, and pages whose every byte can be checked.
#pragma once

#include <condition_variable>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "cache/disk/disk_tier.h"
#include "tests/support/fake_clock.h"

namespace hyperpage {

using config::kib;
using config::mib;

class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// The files of a folder, by name.
using Files = std::map<std::string, std::string>;
std::optional<std::string> read_file(const std::filesystem::path& path);
Files read_files(const std::filesystem::path& folder);
void write_files(const std::filesystem::path& folder, const Files& files);  // and removes all others
std::uint64_t size_of_files(const std::filesystem::path& folder);

// A page is worth its own cost.
class WorthIsCost final : public Policy {
 public:
  double worth(const PageFacts& page, Time /*now*/) const override { return page.cost_ms; }

  void record_hits(std::span<const Hit> /*hits*/) override {}
  void insert(Slot /*slot*/, const PageFacts& /*page*/, Time /*now*/, Evicted& /*evicted*/) override {}
  void refresh(Slot /*slot*/, const PageFacts& /*page*/, Time /*now*/, Evicted& /*evicted*/) override {}
  void amend(Slot /*slot*/, const PageFacts& /*page*/, Time /*now*/, Evicted& /*evicted*/) override {}
  bool promote(Slot /*slot*/, const PageFacts& /*page*/, Time /*now*/, Evicted& /*evicted*/) override {
    return false;
  }
  void record_request(std::uint64_t /*hash*/) override {}
  void erase(Slot /*slot*/) override {}
  void set_capacity(std::uint64_t /*bytes*/, Time /*now*/, Evicted& /*evicted*/) override {}
  void set_disk_pages(std::uint64_t /*pages*/) override {}
  std::uint64_t page_bytes() const override { return 0; }
  std::uint64_t overhead_bytes() const override { return 0; }
};

struct PageSpec {
  std::string url;
  std::uint64_t size = 1000;
  int render = 1;  // which render of this URL: it is the ETag, and seeds the body
  float cost_ms = 1;
  std::vector<std::string> tags;
  std::string class_name = "page";
  std::string vary;
  std::string variant = "https";
  bool large = false;  // its body is in a file
};

std::string url_of(std::uint64_t number);
std::string body_for(const PageSpec& spec);
std::optional<std::string> body_of(const Page& page);  // empty if it cannot be read

// Fails or stalls the system calls on files whose names end in some way.
class Faults {
 public:
  void fail(disk::IoCall call, std::string suffix, int code);
  void stall(disk::IoCall call, std::string suffix) { fail(call, std::move(suffix), 0); }
  void wait_until_stalled();
  void mend();

  disk::IoHook hook();

 private:
  struct Rule {
    disk::IoCall call;
    std::string suffix;
    int code;
  };
  std::optional<int> code_for(disk::IoCall call, std::string_view file) const;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Rule> rules_;
  int stalled_ = 0;
};

class Rig {
 public:
  Rig();
  ~Rig();
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  void start();  // stops it first if it runs; returns while it still recovers
  void restart();
  void stop() { tier.reset(); }
  void crash();  // the files stay as they are at this moment; then as start()
  void settle() const;
  bool durable() const;

  Page draft(const PageSpec& spec);
  PagePtr page(const PageSpec& spec) { return seal(draft(spec), memory); }
  bool offer(const PageSpec& spec) { return tier->offer(page(spec), policy); }
  bool store(const PageSpec& spec);  // offers, and waits until it is written
  bool erase(const std::string& url) const { return tier->erase(PageId::of(url, "https")); }

  std::optional<DiskCopy> find(const std::string& url, const std::string& variant = "https") const;
  PagePtr get(const std::string& url, const std::string& variant = "https") const;
  bool serves(const PageSpec& spec) const;  // byte for byte

  Files files() const { return read_files(settings.path); }
  std::vector<std::string> log() const;

  TemporaryFolder folder;
  config::Disk settings{.path = folder.path() / "cache", .size = 8 * mib};
  FakeClock clock;
  Budget memory{16 * mib};
  std::unique_ptr<CostClasses> classes;
  WorthIsCost policy;
  Faults faults;
  DiskOptions options{.io_hook = faults.hook()};
  std::unique_ptr<DiskTier> tier;

 private:
  mutable std::mutex log_mutex_;
  std::vector<std::string> log_;
};

}  // namespace hyperpage
