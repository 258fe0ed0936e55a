#pragma once

#include <memory>

#include "proxy/flow/counters.h"
#include "proxy/flow/shared.h"
#include "proxy/flow/site.h"
#include "proxy/origin/connection_pool.h"
#include "proxy/wire/client.h"

namespace hyperpage {

// The public listeners' service on one thread.
class Worker final : public Service {
 public:
  Worker(Shared& all, std::shared_ptr<const Site> site);

  Task<> serve(Request& request, Client& client) override;
  void note_refusal(int /*status*/) override { counters.count_refusal(); }
  const config::Settings& settings() const override { return site_->settings; }

  const std::shared_ptr<const Site>& site() const { return site_; }
  void set_site(std::shared_ptr<const Site> site);

  Shared& shared;
  Counters counters;
  ConnectionPool connections;

 private:
  std::shared_ptr<const Site> site_;
};

}  // namespace hyperpage
