#include "proxy/dashboard/files.h"

#include <array>

namespace hyperpage {
namespace {

struct Embedded {
  std::string_view path;
  DashboardFile file;
};

constexpr std::array embedded{
#include "embedded_files.inc"
};

}  // namespace

std::optional<DashboardFile> find_dashboard_file(std::string_view path) {
  for (const Embedded& one : embedded) {
    if (one.path == path) return one.file;
  }
  return std::nullopt;
}

}  // namespace hyperpage
