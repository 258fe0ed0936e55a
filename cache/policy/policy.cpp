#include "cache/policy/policy.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "cache/policy/ranked_policy.h"

namespace hyperpage {
namespace {

struct Recipe {
  std::string_view name;
  std::unique_ptr<Ranking> (*make_ranking)(const config::Policy&, const Valuation&);
  Valuation::Factors factors;
  bool filter = false;
};

constexpr std::array recipes{
    Recipe{"default", make_hyperbolic, Valuation::all},
    Recipe{"hyperbolic", make_hyperbolic, {}},
    Recipe{"lru", make_lru, {}},
    Recipe{"lfu", make_lfu, {}},
    Recipe{"gdsf", make_gdsf, {.cost = config::CostSource::page, .size = true}},
    Recipe{"tinylfu", make_lru, {}, true},
};

}  // namespace

std::unique_ptr<Policy> make_policy(const config::Policy& settings, std::uint64_t capacity,
                                    const CostClasses& classes) {
  const auto* recipe = std::ranges::find(recipes, settings.name, &Recipe::name);
  if (recipe == recipes.end()) throw std::invalid_argument("no policy is named \"" + settings.name + '"');
  const Valuation value(settings, recipe->factors, classes);
  return std::make_unique<RankedPolicy>(recipe->make_ranking(settings, value), value,
                                        settings.filter.value_or(recipe->filter), capacity, classes);
}

}  // namespace hyperpage
