#include <arpa/inet.h>
#include <fmt/core.h>

#include <charconv>

#include "config/characters.h"
#include "config/values.h"

namespace hyperpage::config {
namespace {

using Bytes = std::array<std::uint8_t, 16>;

constexpr int ipv4_offset_bits = 96;
constexpr std::size_t longest_host_name = 253;

std::optional<std::uint16_t> parse_small_number(std::string_view text) {
  std::uint16_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return number;
}

std::optional<Bytes> parse_ip(std::string_view text) {
  if (!is_word(text, ".:") || !has_any(text, ".:")) return std::nullopt;
  const std::string ipv6 = fmt::format("{}{}", has_any(text, ":") ? "" : "::ffff:", text);
  Bytes bytes{};
  if (inet_pton(AF_INET6, ipv6.c_str(), bytes.data()) != 1) return std::nullopt;
  return bytes;
}

// Returns the one spelling of a name, an IPv4 address, or an IPv6 address in brackets.
std::optional<std::string> parse_host(std::string_view text) {
  if (text.starts_with('[') && text.ends_with(']') && has_any(text, ":")) {
    const auto bytes = parse_ip(text.substr(1, text.size() - 2));
    if (!bytes) return std::nullopt;
    std::array<char, INET6_ADDRSTRLEN> spelling{};
    return inet_ntop(AF_INET6, bytes->data(), spelling.data(), spelling.size());
  }
  if (!is_word(text, ".-_") || text.size() > longest_host_name) return std::nullopt;
  if (text.starts_with('.') || text.find("..") != std::string_view::npos) return std::nullopt;
  // Resolvers read "127.1" and "010.0.0.1" as addresses, though not as those that people expect.
  if (has_only(text, "0123456789.") && !parse_ip(text)) return std::nullopt;
  return lower_case(text);
}

// The colon before the port, as opposed to those inside an IPv6 address.
std::size_t find_port_colon(std::string_view text) {
  return text.ends_with(']') ? std::string_view::npos : text.rfind(':');
}

Bytes keep_prefix(Bytes bytes, int bits) {
  for (std::uint8_t& byte : bytes) {
    byte &= static_cast<std::uint8_t>(0xFF00 >> std::clamp(bits, 0, 8));
    bits -= 8;
  }
  return bytes;
}

}  // namespace

std::optional<Address> parse_authority(std::string_view text, std::uint16_t default_port) {
  const std::size_t colon = find_port_colon(text);
  const auto host = parse_host(text.substr(0, colon));
  const auto port =
      colon == std::string_view::npos ? default_port : parse_small_number(text.substr(colon + 1));
  if (!host || !port) return std::nullopt;
  return Address{*host, *port};
}

std::optional<Address> parse_address(std::string_view text) {
  if (const auto port = parse_small_number(text.substr(text.starts_with(':') ? 1 : 0)))
    return Address{"127.0.0.1", *port};
  if (find_port_colon(text) == std::string_view::npos) return std::nullopt;
  return parse_authority(text, 0);
}

std::string to_string(const Address& address) {
  if (has_any(address.host, ":")) return fmt::format("[{}]:{}", address.host, address.port);
  return fmt::format("{}:{}", address.host, address.port);
}

bool is_loopback(const Address& address) {
  const auto ip = parse_ip(address.host);
  if (!ip) return address.host == "localhost";
  return ip == parse_ip("::1") || contains(*parse_network("127.0.0.0/8"), *ip);
}

std::optional<Network> parse_network(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto ip = parse_ip(text.substr(0, slash));
  if (!ip) return std::nullopt;
  if (slash == std::string_view::npos) return Network{*ip, 128};
  const auto length = parse_small_number(text.substr(slash + 1));
  if (!length) return std::nullopt;
  const int bits = *length + (has_any(text, ":") ? 0 : ipv4_offset_bits);
  if (bits > 128) return std::nullopt;
  return Network{keep_prefix(*ip, bits), bits};
}

bool contains(const Network& network, const Bytes& address) {
  return keep_prefix(address, network.prefix_bits) == keep_prefix(network.address, network.prefix_bits);
}

}  // namespace hyperpage::config
