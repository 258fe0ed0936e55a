// Fills a folder with small pages, then measures how long the disk tier takes to recover them, and the
// RAM that it needs for each. Usage: disk_bench [--quick]
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/wait.h>

#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>

#include "cache/base/file_descriptor.h"
#include "cache/disk/disk_tier.h"

namespace {

using namespace hyperpage;
namespace fs = std::filesystem;
using Stopwatch = std::chrono::steady_clock;

class StillClock final : public Clock {
 public:
  Time now() const override { return start_; }
  Time wall() const override { return start_; }

 private:
  Time start_ = std::chrono::floor<Duration>(std::chrono::system_clock::now());
};

std::uint64_t resident_bytes() {
  std::uint64_t mapped = 0;
  std::uint64_t resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
}

class Bench {
 public:
  explicit Bench(std::uint64_t pages) : pages_(pages) {}
  ~Bench() {
    std::error_code ignored;
    fs::remove_all(settings_.path, ignored);
  }
  Bench(const Bench&) = delete;
  Bench& operator=(const Bench&) = delete;

  // In a child, or recovery would reuse memory that the allocator kept, and seem to need less.
  void fill() {
    const pid_t child = ::fork();
    if (child == 0) {
      write_pages();
      ::_exit(0);
    }
    if (child < 0 || ::waitpid(child, nullptr, 0) < 0) throw std::runtime_error("cannot start a process");
  }

  // So that recovery reads from the device, as after a reboot.
  void evict_from_kernel() const {
    for (const auto& entry : fs::directory_iterator(settings_.path)) {
      const FileDescriptor file(::open(entry.path().c_str(), O_RDONLY | O_CLOEXEC));
      ::fdatasync(file.get());
      ::posix_fadvise(file.get(), 0, 0, POSIX_FADV_DONTNEED);
    }
  }

  void recover() {
    const std::uint64_t resident = resident_bytes();
    const auto start = Stopwatch::now();
    const std::clock_t cpu_start = std::clock();
    DiskTier tier(settings_, classes_, memory_, clock_);
    tier.wait_until_idle(10min);
    const std::chrono::duration<double> seconds = Stopwatch::now() - start;
    if (tier.stats().pages != pages_) {
      throw std::runtime_error(fmt::format("{} of {} pages came back", tier.stats().pages, pages_));
    }
    const auto pages = static_cast<double>(pages_);
    fmt::print(R"({{"measure":"Recovery of a million pages, not in the kernel's cache","value":{:.2f},)"
               R"("unit":"s","at_most":3,"detail":"{} pages in {:.2f} s, {:.2f} s of CPU"}})"
               "\n",
               seconds.count() * 1e6 / pages, pages_, seconds.count(),
               static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC);
    fmt::print(R"({{"measure":"Resident memory for each page on disk","value":{:.1f},"unit":"bytes",)"
               R"("at_most":64,"detail":"{:.1f} counted against memory.size"}})"
               "\n",
               static_cast<double>(resident_bytes() - resident) / pages,
               static_cast<double>(memory_.used()) / pages);
  }

 private:
  void write_pages() {
    DiskTier tier(settings_, classes_, memory_, clock_);
    const auto policy = make_policy({}, memory_.limit(), classes_);
    for (std::uint64_t i = 0; i < pages_; ++i) {
      tier.offer(page(i), *policy);
      if (i % 4096 == 0) tier.wait_until_idle(1min);
    }
  }

  PagePtr page(std::uint64_t number) {
    Page page;
    page.url = fmt::format("shop.example.com/products/{}/reviews?page=2", number);
    page.variant = "https";
    page.freshness = {.born = clock_.now(), .fresh_until = clock_.now() + 1h};
    page.fields = "Content-Type: text/html\r\nCache-Control: max-age=3600\r\n";
    page.tags = {"products", fmt::format("product-{}", number)};
    page.class_name = fmt::format("class-{}", number % 16);
    page.cost_class = classes_.intern(page.class_name, ClassSource::origin);
    page.body(Coding::identity) = make_body(std::string(200, 'x'), memory_);
    return seal(std::move(page), memory_);
  }

  std::uint64_t pages_;
  config::Disk settings_{.path = fs::temp_directory_path() / fmt::format("hyperpage-bench-{}", ::getpid()),
                         .size = 2 * config::gib};
  StillClock clock_;
  CostClasses classes_;
  Budget memory_{256 * config::mib};
};

}  // namespace

int main(int argc, char** argv) {
  try {
    Bench bench(argc > 1 && std::string_view(argv[1]) == "--quick" ? 250'000 : 1'000'000);
    bench.fill();
    bench.evict_from_kernel();
    bench.recover();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "disk_bench: %s\n", error.what());
    return 1;
  }
}
