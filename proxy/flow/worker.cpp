#include "proxy/flow/worker.h"

#include "proxy/flow/exchange.h"
#include "proxy/flow/forwarding.h"

namespace hyperpage {

Worker::Worker(Shared& all, std::shared_ptr<const Site> site) : shared(all) { set_site(std::move(site)); }

void Worker::set_site(std::shared_ptr<const Site> site) {
  // Every request copies this pointer, so it gets a reference count that no other thread touches.
  const Site* target = site.get();
  site_ = std::shared_ptr<const Site>(std::make_shared<std::shared_ptr<const Site>>(std::move(site)), target);
}

Task<> Worker::serve(Request& request, Client& client) {
  describe_forwarding(request, settings().trusted_proxies);
  if (std::string location = https_location(request.head, settings()); !location.empty()) {
    std::string fields;
    append_field(fields, "Location", location);
    co_await client.send_text(request.head.is_get() || request.head.is_head() ? 301 : 308,
                              "This site uses HTTPS.", std::move(fields));
  } else if (!may_forward(request.head)) {
    co_await client.send_text(request.head.method == "TRACE" ? 501 : 200,
                              "hyperpage: Max-Forwards ends here");
  } else {
    Exchange exchange(*this, request, client);
    co_await exchange.run();
  }
}

}  // namespace hyperpage
