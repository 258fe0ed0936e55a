// Stands in for libFuzzer: runs a target on each seed in a folder, and on seeded mutations of them.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <vector>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace {

constexpr int rounds = 3000;

void mutate(std::string& input, const std::string& donor, std::mt19937& random) {
  const std::size_t at = random() % (input.size() + 1);
  switch (random() % 3) {
    case 0:
      input.replace(at, random() % 2, 1, static_cast<char>(random()));
      break;
    case 1:
      input.erase(at, random() % 8);
      break;
    default:
      const std::size_t from = random() % (donor.size() + 1);
      input.insert(at, donor, from, random() % 16);
  }
}

void run(const std::string& input) {
  const std::vector<std::uint8_t> exact(input.begin(), input.end());  // so that a sanitizer sees an overrun
  LLVMFuzzerTestOneInput(exact.data(), exact.size());
}

}  // namespace

int main(int count, char** words) {
  std::vector<std::string> seeds;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(count == 2 ? words[1] : "", error)) {
    std::ifstream file(entry.path(), std::ios::binary);
    seeds.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
  }
  if (seeds.empty()) {
    std::fputs("give a folder of seeds\n", stderr);
    return 2;
  }
  std::ranges::sort(seeds);
  std::ranges::for_each(seeds, run);
  std::mt19937 random(1);
  for (int round = 0; round < rounds; ++round) {
    std::string input = seeds[random() % seeds.size()];
    for (auto changes = 1 + random() % 4; changes > 0; --changes)
      mutate(input, seeds[random() % seeds.size()], random);
    run(input);
  }
}
