#include "proxy/admin/guard.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <array>

#include "cache/http/url.h"
#include "proxy/net/endpoint.h"

namespace hyperpage {
namespace {

const unsigned char* as_bytes(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

// Digests are compared, so that the time taken shows not even the token's length.
bool equals_in_constant_time(std::string_view a, std::string_view b) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest_of_a{};
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest_of_b{};
  return SHA256(as_bytes(a), a.size(), digest_of_a.data()) &&
         SHA256(as_bytes(b), b.size(), digest_of_b.data()) &&
         CRYPTO_memcmp(digest_of_a.data(), digest_of_b.data(), digest_of_a.size()) == 0;
}

// A bearer token, or the password of Basic, which is how a browser can be made to ask for it.
std::string offered_token(std::string_view authorization) {
  const std::string_view scheme = take_until(authorization, ' ');
  authorization = trim(authorization);
  if (equals_ignoring_case(scheme, "Bearer")) return std::string(authorization);
  if (!equals_ignoring_case(scheme, "Basic")) return {};
  std::string decoded(authorization.size() + 1, '\0');
  if (EVP_DecodeBlock(reinterpret_cast<unsigned char*>(decoded.data()), as_bytes(authorization),
                      static_cast<int>(authorization.size())) < 0)
    return {};
  std::string_view user_and_password = before(decoded, '\0');
  take_until(user_and_password, ':');
  return std::string(user_and_password);
}

// Another site can point a name of its own at this machine, and then counts as the same origin. A
// browser always sends Host; a balancer's health check may not.
bool cannot_be_rebound(std::string_view authority) {
  const std::string host = to_lower(host_without_port(authority));
  return host.empty() || host == "localhost" || host.starts_with('[') || is_ip_address(host);
}

bool is_from_another_site(const RequestHead& request) {
  const Fields& fields = request.fields;
  if (const auto origin = fields.first("Origin")) {
    // PURGE names any Host, so that cannot vouch for the page; and no page has cause to send it.
    const auto url = parse_url(*origin);
    return request.method == "PURGE" || !url || !equals_ignoring_case(url->authority, fields.get("Host"));
  }
  const std::string_view site = fields.get("Sec-Fetch-Site");
  const bool follows_link = request.is_get() && fields.get("Sec-Fetch-Dest") == "document";
  return (site == "cross-site" || site == "same-site") && !follows_link;
}

}  // namespace

void check_admin_access(const RequestHead& request, const config::Admin& settings) {
  if (is_from_another_site(request)) throw AdminError(403, "requests from other sites' pages are refused");
  if (settings.token.empty()) {
    if (request.method != "PURGE" && !cannot_be_rebound(request.fields.get("Host"))) {
      throw AdminError(403, "without admin.token, Host must be localhost or an IP address");
    }
  } else if (request.path() != "/healthz" || !request.is_safe()) {
    if (!equals_in_constant_time(offered_token(request.fields.get("Authorization")), settings.token)) {
      throw AdminError(
          401, "the admin token is missing or wrong",
          "WWW-Authenticate: Basic realm=\"hyperpage: any name, and the admin token as password\"\r\n"
          "WWW-Authenticate: Bearer realm=\"hyperpage\"\r\n");
    }
  }
}

}  // namespace hyperpage
