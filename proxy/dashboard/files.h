#pragma once

#include <optional>
#include <string_view>

namespace hyperpage {

// One of the files that the build puts in the binary.
struct DashboardFile {
  std::string_view content_type;
  std::string_view body;
};

// The page is at "/", and what it loads is under "/dashboard/".
std::optional<DashboardFile> find_dashboard_file(std::string_view path);

}  // namespace hyperpage
