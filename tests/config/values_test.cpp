#include "config/values.h"

#include <gtest/gtest.h>

#include <random>

#include "config/suggestion.h"

namespace hyperpage::config {
namespace {

std::mt19937_64 seeded_random() { return std::mt19937_64(20); }

TEST(Size, IsReadAsPeopleWriteIt) {
  const std::map<std::string, std::uint64_t> sizes{{"0", 0},
                                                   {"4096", 4096},
                                                   {"12 bytes", 12},
                                                   {"256MiB", 256 * mib},
                                                   {"256m", 256 * mib},
                                                   {"256Mi", 256 * mib},
                                                   {" 256 mb ", 256'000'000},
                                                   {"1GB", 1'000'000'000},
                                                   {"1.5GiB", 1536 * mib},
                                                   {"1.1kB", 1100},
                                                   {".5K", 512},
                                                   {"1024TiB", largest_size}};
  for (const auto& [text, bytes] : sizes) EXPECT_EQ(parse_size(text), bytes) << text;
}

TEST(Size, RefusesWhatIsAmbiguousOrTooLarge) {
  for (const char* text : {"", "MiB", "-1", "+1", "1.5", "1,5GB", "1,024", "1 024", "1.2.3M", "1e3", "0x10",
                           "inf", "1MiB 2KiB", "1Mbit", "1025TiB", "18446744073709551617"})
    EXPECT_EQ(parse_size(text), std::nullopt) << text;
}

TEST(Size, IsShownInItsLargestUnit) {
  EXPECT_EQ(format_size(0), "0B");
  EXPECT_EQ(format_size(1023), "1023B");
  EXPECT_EQ(format_size(1536 * mib), "1.5GiB");
  EXPECT_EQ(format_size(16'000'000), "15.3MiB");
  EXPECT_EQ(format_size(mib - 1), "1MiB");
  EXPECT_EQ(format_size(largest_size), "1024TiB");
}

TEST(Size, SurvivesBeingWrittenAndRead) {
  auto random = seeded_random();
  for (int round = 0; round < 5000; ++round) {
    const std::uint64_t bytes = random() % largest_size >> random() % 50;
    ASSERT_EQ(parse_size(std::to_string(bytes)), bytes);
    const auto exact = static_cast<double>(bytes);
    ASSERT_NEAR(static_cast<double>(parse_size(format_size(bytes)).value()), exact, exact * 0.05) << bytes;
  }
}

TEST(Duration, IsReadAsPeopleWriteIt) {
  const std::map<std::string, Duration> durations{
      {"0", 0s},           {"30", 30s},     {"0.25", 250ms},   {"500ms", 500ms}, {"5m", 5min},
      {"5 Minutes", 5min}, {"1.5h", 90min}, {"1h 30m", 90min}, {"2d", 48h},      {"1w", 168h}};
  for (const auto& [text, duration] : durations) EXPECT_EQ(parse_duration(text), duration) << text;
}

TEST(Duration, RefusesWhatIsAmbiguousOrTooLong) {
  for (const char* text :
       {"", " ", "s", "-5s", "1h30", "30 1h", "1,5h", "1 month", "01:30", "3651d", "3650d1s"})
    EXPECT_EQ(parse_duration(text), std::nullopt) << text;
}

TEST(Duration, IsTheSumOfItsTerms) {
  const std::vector<std::pair<std::string, Duration>> units{
      {"d", 24h}, {"h", 1h}, {"m", 1min}, {"s", 1s}, {"ms", 1ms}};
  auto random = seeded_random();
  for (int round = 0; round < 2000; ++round) {
    std::string text;
    Duration sum{};
    for (std::size_t unit = random() % units.size(); unit < units.size(); unit += 1 + random() % 2) {
      const auto count = static_cast<int>(random() % 1000);
      text += std::to_string(count) + std::string(random() % 2, ' ') + units[unit].first;
      sum += count * units[unit].second;
    }
    ASSERT_EQ(parse_duration(text), sum) << text;
  }
}

TEST(Address, HasOneSpelling) {
  const std::map<std::string, std::string> spellings{
      {"8080", "127.0.0.1:8080"},     {":0", "127.0.0.1:0"},
      {"0.0.0.0:80", "0.0.0.0:80"},   {"My_App.Test:65535", "my_app.test:65535"},
      {"[0:0::0001]:80", "[::1]:80"}, {"[FD00::A]:1", "[fd00::a]:1"}};
  for (const auto& [text, spelling] : spellings) EXPECT_EQ(to_string(parse_address(text).value()), spelling);
  EXPECT_EQ(parse_address("[::1]:80"), (Address{"::1", 80}));
}

TEST(Address, RefusesWhatIsNotOne) {
  for (const char* text : {"", ":", "app", "app:", "app:65536", "app:-1", "65536", "::1:80", "[::1]",
                           "[::1]80", "[]:80", "[10.0.0.1]:80", "127.1:80", "010.0.0.1:80", "256.0.0.1:80",
                           "a b:80", "a..b:80", "*:80", "http://app:80"})
    EXPECT_EQ(parse_address(text), std::nullopt) << text;
}

TEST(Address, IsLoopbackOnlyWhenThatIsCertain) {
  for (const char* host : {"127.0.0.1", "127.9.8.7", "::1", "::ffff:127.0.0.1", "localhost"})
    EXPECT_TRUE(is_loopback({host, 80})) << host;
  for (const char* host :
       {"0.0.0.0", "::", "128.0.0.1", "127.0.0.1.example.com", "localhost.example.com", ""})
    EXPECT_FALSE(is_loopback({host, 80})) << host;
}

bool holds(std::string_view network, std::string_view address) {
  return contains(parse_network(network).value(), parse_network(address).value().address);
}

TEST(Network, HoldsItsAddresses) {
  EXPECT_EQ(parse_network("10.1.2.3/8"),
            (Network{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 10, 0, 0, 0}, 104}));
  EXPECT_TRUE(holds("172.16.0.0/12", "172.31.255.255"));
  EXPECT_FALSE(holds("172.16.0.0/12", "172.32.0.0"));
  EXPECT_FALSE(holds("10.0.0.1", "10.0.0.0"));
  EXPECT_FALSE(holds("0.0.0.0/0", "::1"));
  EXPECT_TRUE(holds("::/0", "10.0.0.1"));
  EXPECT_TRUE(holds("fc00::/7", "fd12::1"));
  for (const char* text :
       {"", "10", "10.0.0/8", "10.0.0.0/", "10.0.0.0/33", "::/129", "10.0.0.0/-1", "app/8", "[::1]"})
    EXPECT_EQ(parse_network(text), std::nullopt) << text;
}

TEST(Network, LooksAtExactlyItsPrefix) {
  auto random = seeded_random();
  for (int round = 0; round < 5000; ++round) {
    Network network{.prefix_bits = static_cast<int>(random() % 129)};
    for (std::uint8_t& byte : network.address) byte = static_cast<std::uint8_t>(random());
    auto address = network.address;
    const auto flipped = static_cast<int>(random() % 128);
    address[flipped / 8] ^= 0x80 >> flipped % 8;
    ASSERT_EQ(contains(network, address), flipped >= network.prefix_bits);
  }
}

TEST(Suggestion, IsTheNearestNameIfAnyIsNear) {
  const std::vector<std::string_view> names{"origin", "default_ttl", "max_ttl", "lru", "lfu", "tls"};
  EXPECT_EQ(nearest("orgin", names), "origin");
  EXPECT_EQ(nearest("Origins", names), "origin");
  EXPECT_EQ(nearest("defaultTTL", names), "default_ttl");
  EXPECT_EQ(nearest("max-ttl", names), "max_ttl");
  EXPECT_EQ(nearest("lur", names), "lru");
  EXPECT_EQ(nearest("backend", names), std::nullopt);
  EXPECT_EQ(nearest("", names), std::nullopt);
}

TEST(Quote, KeepsAMessageShortAndOnOneLine) {
  EXPECT_EQ(quote("a\n\"b\""), R"("a\u000a\"b\"")");
  EXPECT_EQ(quote("http://ann:hunter2@app"), R"("...@app")");
  EXPECT_EQ(quote(std::string(199, 'a') + "éé"), '"' + std::string(199, 'a') + "...\"");
}

}  // namespace
}  // namespace hyperpage::config
