#include <fmt/core.h>

#include <algorithm>

#include "config/read_sections.h"
#include "config/read_values.h"

namespace hyperpage::config {
namespace {

using namespace std::string_view_literals;

constexpr std::array cost_sources{"none"sv, "page"sv, "class"sv};

std::vector<std::string_view> options_of(std::string_view policy) {
  if (policy == "default") return {"cost", "size", "expiry", "expiry_lambda", "count_window", "sample_size"};
  if (policy == "hyperbolic")
    return {"cost", "size", "expiry", "expiry_lambda", "beta", "count_window", "sample_size", "filter"};
  if (policy == "lhd") return {"cost", "sample_size", "filter"};
  if (policy == "gdsf") return {"cost", "filter"};
  if (policy == "lru" || policy == "lfu") return {"filter"};
  return {};
}

std::string read_policy_name(const Field& field) {
  return std::string(policy_names[read_choice(field, policy_names)]);
}

// An option that would do nothing is a mistake worth hearing of.
void refuse_foreign_options(const Field& field, std::string_view policy) {
  const std::vector<std::string_view> options = options_of(policy);
  for (const Field& member : field.children()) {
    const std::string& key = member.node().key;
    if (key == "name" || std::ranges::find(options, key) != options.end()) continue;
    member.fail_at_key(fmt::format("not an option of the policy {}, which takes {}", quote(policy),
                                   options.empty() ? "none" : alternatives(options)));
  }
}

}  // namespace

Policy read_policy(const Field& field) {
  Section section(field);
  Policy policy;
  section.read("name", policy.name, read_policy_name);
  section.read("cost", policy.cost, read_enum<CostSource>, cost_sources);
  section.read("size", policy.size, read_boolean);
  section.read("expiry", policy.expiry, read_boolean);
  section.read("expiry_lambda", policy.expiry_lambda, read_number, 1e-6, 1000);
  section.read("beta", policy.beta, read_number, 0, 1);
  section.read("count_window", policy.count_window, read_count, 1, 4'000'000'000);
  section.read("sample_size", policy.sample_size, read_count, 1, 4096);
  section.read("filter", policy.filter, read_boolean);
  section.finish();
  refuse_foreign_options(field, policy.name);
  return policy;
}

}  // namespace hyperpage::config
