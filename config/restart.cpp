#include "config/load.h"

namespace hyperpage::config {
namespace {

// Undoes each change that needs a restart, and returns their key paths.
std::vector<std::string> undo_changes(const Settings& running, Settings& wanted) {
  std::vector<std::string> undone;
  const auto keep = [&](const char* key_path, const auto& running_value, auto& wanted_value) {
    if (running_value == wanted_value) return;
    wanted_value = running_value;
    undone.emplace_back(key_path);
  };
  keep("listen", running.listen, wanted.listen);
  keep("threads", running.threads, wanted.threads);
  keep("disk", running.disk, wanted.disk);
  keep("policy", running.policy, wanted.policy);
  // A file that moves the admin listener to loopback may drop the token that the running one needs.
  if (running.admin.listen != wanted.admin.listen && wanted.admin.token.empty())
    wanted.admin.token = running.admin.token;
  keep("admin.listen", running.admin.listen, wanted.admin.listen);
  if (running.tls && wanted.tls)
    keep("tls.listen", running.tls->listen, wanted.tls->listen);
  else
    keep("tls", running.tls, wanted.tls);
  keep("fleet", running.fleet, wanted.fleet);
  keep("spool_path", running.spool_path, wanted.spool_path);
  return undone;
}

}  // namespace

std::vector<std::string> settings_needing_restart(const Settings& running, const Settings& wanted) {
  Settings scratch = wanted;
  return undo_changes(running, scratch);
}

Settings without_restart(const Settings& running, Settings wanted) {
  undo_changes(running, wanted);
  return wanted;
}

}  // namespace hyperpage::config
