// Sizes, durations and addresses, as they are written in the config and in flags.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "config/settings.h"

namespace hyperpage::config {

// Far beyond any use, and far enough from overflow that sums of settings need no care.
inline constexpr std::uint64_t largest_size = 1024 * 1024 * gib;
inline constexpr Duration longest_duration = 3650 * 24h;

// "4096", "256MiB", "1.5 gb". KB, MB, GB and TB are powers of 1000; KiB, Ki, K and so on, of 1024.
std::optional<std::uint64_t> parse_size(std::string_view text);

// "30" (seconds), "500ms", "1.5 hours", "1h30m".
std::optional<Duration> parse_duration(std::string_view text);

// "512B", "256MiB", "1.5GiB": rounded to one decimal.
std::string format_size(std::uint64_t bytes);

// "host:port" or "[::1]:port". ":port" and "port" mean 127.0.0.1.
std::optional<Address> parse_address(std::string_view text);

// As in a URL or a Host header: the host is required and the port is not.
std::optional<Address> parse_authority(std::string_view text, std::uint16_t default_port);

std::string to_string(const Address& address);

// Of names, only "localhost" counts: any other could resolve anywhere.
bool is_loopback(const Address& address);

// "10.0.0.0/8", "fd00::/8", or one address.
std::optional<Network> parse_network(std::string_view text);

// An IPv4 address must be given as IPv4-mapped IPv6.
bool contains(const Network& network, const std::array<std::uint8_t, 16>& address);

}  // namespace hyperpage::config
