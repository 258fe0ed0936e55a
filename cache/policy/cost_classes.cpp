#include "cache/policy/cost_classes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "cache/policy/moving_cost.h"

namespace hyperpage {
namespace {

constexpr std::array<std::size_t, 3> quotas{1023, 512, 512};  // by ClassSource
static_assert(1 + quotas[0] + quotas[1] + quotas[2] == CostClasses::capacity);

// So that /users/alice, /users/bob and the like cannot use up the quota of shapes.
constexpr std::size_t shapes_per_first_segment = 32;

bool is_cost(double cost_ms) { return std::isfinite(cost_ms) && cost_ms >= 0; }

}  // namespace

struct CostClasses::State {
  struct Class {
    std::string name;
    ClassSource source;
    MovingCost cost;
  };

  ClassId add(std::string_view name, ClassSource source) {
    const auto id = static_cast<ClassId>(ids.size());
    classes[id] = std::make_unique<Class>(Class{std::string(name), source, {}});
    ids.emplace(classes[id]->name, id);
    size.store(ids.size(), std::memory_order_release);
    return id;
  }

  ClassId intern(std::string_view name, ClassSource source) {
    if (const auto known = ids.find(name); known != ids.end()) return known->second;
    const auto quota = static_cast<std::size_t>(source);
    if (used[quota] == quotas[quota]) return other;
    ++used[quota];
    return add(name, source);
  }

  ClassId intern_shape(std::string_view shape) {
    if (const auto known = ids.find(shape); known != ids.end()) return known->second;
    const std::string_view first_segment = shape.substr(0, shape.find('/', 1));
    const auto counted = shapes_under.find(first_segment);
    if (counted != shapes_under.end() && counted->second == shapes_per_first_segment) {
      return intern(std::string(first_segment) + "/*", ClassSource::path_shape);
    }
    const ClassId id = intern(shape, ClassSource::path_shape);
    if (id != other) ++shapes_under[std::string(first_segment)];
    return id;
  }

  std::mutex mutex;
  std::array<std::unique_ptr<Class>, capacity> classes;
  std::map<std::string_view, ClassId> ids;
  std::map<std::string, std::size_t, std::less<>> shapes_under;
  std::array<std::size_t, quotas.size()> used{};
  std::atomic<std::size_t> size = 0;
  MovingCost general_cost;
};

CostClasses::CostClasses() : state_(std::make_unique<State>()) { state_->add("other", ClassSource::config); }

CostClasses::~CostClasses() = default;

ClassId CostClasses::intern(std::string_view name, ClassSource source) {
  const std::scoped_lock lock(state_->mutex);
  return source == ClassSource::path_shape ? state_->intern_shape(name) : state_->intern(name, source);
}

std::size_t CostClasses::size() const { return state_->size.load(std::memory_order_acquire); }

const std::string& CostClasses::name(ClassId id) const { return state_->classes[id]->name; }

ClassSource CostClasses::source(ClassId id) const { return state_->classes[id]->source; }

void CostClasses::record_render(ClassId id, double cost_ms) {
  if (!is_cost(cost_ms)) return;
  cost_ms = bounded_cost(cost_ms);
  const std::scoped_lock lock(state_->mutex);
  MovingCost& cost = state_->classes[id]->cost;
  cost.add(cost_ms);
  state_->general_cost.add(cost_ms);
  published_[id].cost_ms.store(static_cast<float>(cost.value()), std::memory_order_relaxed);
  general_cost_ms_.store(static_cast<float>(state_->general_cost.value()), std::memory_order_relaxed);
}

void CostClasses::restore(ClassId id, double cost_ms) {
  if (!is_cost(cost_ms)) return;
  const std::scoped_lock lock(state_->mutex);
  if (state_->classes[id]->cost.value() > 0) return;
  published_[id].cost_ms.store(bounded_cost(cost_ms), std::memory_order_relaxed);
}

void CostClasses::set_weight(ClassId id, double weight) {
  published_[id].weight.store(static_cast<float>(weight), std::memory_order_relaxed);
}

bool CostClasses::is_measured(ClassId id) const {
  return published_[id].cost_ms.load(std::memory_order_relaxed) > 0;
}

}  // namespace hyperpage
