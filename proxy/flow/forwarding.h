#pragma once

#include <span>
#include <string>

#include "proxy/wire/client.h"

namespace hyperpage {

// Gives the request the X-Forwarded-* and Via fields that the origin will see, and the visitor's
// scheme. This comes before any look-up, so that a reply that varies on them is matched truly.
void describe_forwarding(Request& request, std::span<const config::Network> trusted_proxies);

// Counts this hop off a TRACE's or OPTIONS's Max-Forwards (RFC 9110 §7.6.2). False if it was the last.
bool may_forward(RequestHead& request);

// Where to redirect a plain request if the site asks for that; otherwise empty.
std::string https_location(const RequestHead& request, const config::Settings& settings);

}  // namespace hyperpage
