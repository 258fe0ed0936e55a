// How the cache library scales with threads and with pages. Prints one JSON object for each measure.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <thread>

#include "tests/support/cache_rig.h"

namespace hyperpage {
namespace {

constexpr double zipf_alpha = 0.9;
constexpr std::size_t few_pages = 100'000;
constexpr std::size_t many_pages = 1'000'000;

std::string target_of(std::size_t page) { return fmt::format("/products/{}", page); }

std::vector<std::uint32_t> zipf_requests(std::size_t pages, std::size_t count, unsigned seed) {
  std::vector<double> weights(pages);
  for (std::size_t rank = 0; rank < pages; ++rank)
    weights[rank] = std::pow(static_cast<double>(rank + 1), -zipf_alpha);
  std::discrete_distribution<std::uint32_t> popularity(weights.begin(), weights.end());
  std::mt19937 random(seed);
  std::vector<std::uint32_t> requests(count);
  // Scattered, since popular pages are not neighbours in memory.
  for (std::uint32_t& page : requests)
    page = static_cast<std::uint32_t>(std::uint64_t{popularity(random)} * 7919 % pages);
  return requests;
}

template <class Work>
double seconds_for(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

class Bench {
 public:
  Bench(std::size_t pages, std::size_t requests)
      : rig_({.memory = {.size = 8 * config::gib}}),
        requests_{zipf_requests(pages, requests, 1), zipf_requests(pages, requests, 2)} {
    while (next_page_ < pages) add_page();
  }

  // From the request's header to a counted hit, as the server does it.
  double lookups_a_second(std::size_t thread_count) {
    const double seconds = seconds_for([&] {
      std::vector<std::jthread> threads;
      while (threads.size() < thread_count)
        threads.emplace_back([this, index = threads.size()] { look_up(requests_.at(index)); });
    });
    return static_cast<double>(thread_count * requests_.front().size()) / seconds;
  }

  // From now on each new page evicts one.
  void shrink_to_fit() {
    rig_.settings.memory.size = rig_.cache.stats().memory_bytes;
    rig_.cache.reconfigure(rig_.settings);
  }

  double seconds_per_eviction(std::size_t count) {
    const std::uint64_t before = rig_.cache.stats().evictions;
    const double seconds = seconds_for([&] {
      for (std::size_t added = 0; added < count; ++added) add_page();
    });
    return seconds / static_cast<double>(rig_.cache.stats().evictions - before);
  }

  // The time of each look-up, sorted, while another thread sweeps out a purge of a ninth of the pages.
  std::vector<double> lookup_seconds_during_purge() {
    std::atomic<bool> is_swept{false};
    const std::jthread upkeep([&] {
      rig_.cache.purge({.kind = Purge::Kind::prefix, .value = "site.test/products/1"});
      for (std::uint64_t before = 0; before != rig_.cache.stats().pages; rig_.cache.maintain())
        before = rig_.cache.stats().pages;
      is_swept = true;
    });
    std::vector<double> seconds;
    for (std::size_t index = 0; !is_swept; ++index) {
      const std::string target = target_of(requests_.front()[index % requests_.front().size()]);
      seconds.push_back(seconds_for([&] { rig_.find(target); }));
    }
    std::ranges::sort(seconds);
    return seconds;
  }

 private:
  void add_page() { rig_.store(target_of(next_page_++), std::string(200, 'x'), {}); }

  void look_up(const std::vector<std::uint32_t>& pages) {
    RequestHead request = get_request("/");
    for (const std::uint32_t page : pages) {
      request.target.assign("/products/");
      append_number(request.target, page);
      const PageKey key(request, rig_.site.route_for("site.test", request.path()));
      const Cache::Found found = rig_.cache.find_in_memory(key);
      if (!found.page) std::abort();
      rig_.cache.count_hit(found);
    }
  }

  CacheRig rig_;
  std::array<std::vector<std::uint32_t>, 2> requests_;
  std::size_t next_page_ = 0;
};

void report(std::string_view measure, double value, std::string_view target, const std::string& detail) {
  fmt::print("{{\"measure\":\"{}\",\"value\":{:.3f},\"unit\":\"x\",{},\"detail\":\"{}\"}}\n", measure, value,
             target, detail);
}

void run(bool quick) {
  const std::size_t requests = quick ? 500'000 : 2'000'000;
  const int repeats = quick ? 3 : 11;
  Bench few(few_pages, requests);
  Bench many(many_pages, requests);
  std::array<std::vector<double>, 5> runs;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    runs[0].push_back(few.lookups_a_second(1));
    runs[1].push_back(few.lookups_a_second(2));
    runs[2].push_back(many.lookups_a_second(1));
  }
  few.shrink_to_fit();
  many.shrink_to_fit();
  for (int repeat = 0; repeat < repeats; ++repeat) {
    runs[3].push_back(few.seconds_per_eviction(requests / 20));
    runs[4].push_back(many.seconds_per_eviction(requests / 20));
  }
  const std::vector<double> while_purging = many.lookup_seconds_during_purge();
  const double one = median(runs[0]);
  const double two = median(runs[1]);
  const double among_many = median(runs[2]);
  const double evict_few = median(runs[3]);
  const double evict_many = median(runs[4]);
  report("Look-ups a second, two threads against one", two / one, R"("at_least":1.7)",
         fmt::format("{:.1f} M against {:.1f} M", two / 1e6, one / 1e6));
  report("Time per look-up, a million pages against 100,000", one / among_many, R"("at_most":2)",
         fmt::format("{:.0f} ns against {:.0f} ns", 1e9 / among_many, 1e9 / one));
  report("Time per store and eviction, a million pages against 100,000", evict_many / evict_few,
         R"("at_most":2)", fmt::format("{:.0f} ns against {:.0f} ns", evict_many * 1e9, evict_few * 1e9));
  fmt::print(
      R"({{"measure":"Look-up during a purge among a million pages, 99.99th percentile","value":{:.1f},"unit":"µs","detail":"slowest {:.1f} ms"}}{})",
      while_purging[while_purging.size() * 9999 / 10000] * 1e6, while_purging.back() * 1e3, '\n');
}

}  // namespace
}  // namespace hyperpage

int main(int count, char** words) { hyperpage::run(count > 1 && std::string_view(words[1]) == "--quick"); }
