#include "cache/sim/policy_choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cache/base/text.h"
#include "cache/sim/record.h"
#include "cache/sim/usage_error.h"

namespace hyperpage::sim {
namespace {

constexpr std::array<std::string_view, 9> names{"default", "hyperbolic", "lhd",        "lru",   "lfu",
                                                "gdsf",    "tinylfu",    "bidifilter", "demote"};

struct Option {
  [[noreturn]] void refuse(std::string_view expected) const {
    throw UsageError(fmt::format("--policy: {} is {}; expected {}", name, quote(value), expected));
  }

  bool as_switch() const {
    if (!value.empty() && value != "true" && value != "false") refuse("true or false");
    return value != "false";
  }

  double as_positive(double most) const {
    const auto number = parse_amount(value);
    if (!number || *number == 0 || *number > most) refuse(fmt::format("a number above 0, up to {}", most));
    return *number;
  }

  std::uint64_t as_count(std::uint64_t most) const {
    const auto number = parse_digits(value);
    if (!number || *number == 0 || *number > most) refuse(fmt::format("a whole number from 1 to {}", most));
    return *number;
  }

  config::CostSource as_cost_source() const {
    if (value == "none") return config::CostSource::none;
    if (value == "page") return config::CostSource::page;
    if (value != "class") refuse("none, page or class");
    return config::CostSource::cost_class;
  }

  std::string_view name;
  std::string_view value;
};

void apply(const Option& option, config::Policy& policy) {
  if (option.name == "cost") {
    policy.cost = option.as_cost_source();
  } else if (option.name == "size") {
    policy.size = option.as_switch();
  } else if (option.name == "expiry") {
    policy.expiry = option.as_switch();
  } else if (option.name == "expiry_lambda") {
    policy.expiry_lambda = option.as_positive(1000);
  } else if (option.name == "beta") {
    policy.beta = option.as_positive(1);
  } else if (option.name == "count_window") {
    policy.count_window = option.as_count(1'000'000'000'000);
  } else if (option.name == "sample_size") {
    policy.sample_size = static_cast<std::uint32_t>(option.as_count(4096));
  } else if (option.name == "filter") {
    policy.filter = option.as_switch();
  } else {
    throw UsageError(fmt::format(
        "--policy: unknown option {}; expected cost, size, expiry, expiry_lambda, beta, count_window, "
        "sample_size or filter",
        quote(option.name)));
  }
}

}  // namespace

config::Policy parse_policy_choice(std::string_view text, const config::Policy& configured) {
  const std::string name = to_lower(trim(take_until(text, ':')));
  if (std::ranges::count(names, name) == 0) {
    throw UsageError(
        fmt::format("--policy: unknown policy {}; expected one of {}", quote(name), fmt::join(names, ", ")));
  }
  config::Policy policy = name == configured.name ? configured : config::Policy{.name = name};
  while (!text.empty()) {
    std::string_view value = take_until(text, ':');
    const std::string_view option = take_until(value, '=');
    apply({option, value}, policy);
  }
  return policy;
}

}  // namespace hyperpage::sim
