#include "cache/memory/hit_log.h"

namespace hyperpage {
namespace {

constexpr std::size_t batch_size = 256;

}  // namespace

bool HitLog::record(Hit hit) {
  Lane& lane = lanes_.local();
  const std::lock_guard lock(lane.mutex);
  if (lane.hits.size() == 4 * batch_size) lane.hits.resize(3 * batch_size);
  lane.hits.push_back(hit);
  return lane.hits.size() % batch_size == 0;
}

void HitLog::drain_local(Policy& policy) { drain(lanes_.local(), policy); }

void HitLog::drain_all(Policy& policy) {
  lanes_.for_each([&](Lane& lane) { drain(lane, policy); });
}

void HitLog::drain(Lane& lane, Policy& policy) {
  const std::lock_guard lock(lane.mutex);
  if (!lane.hits.empty()) policy.record_hits(lane.hits);
  lane.hits.clear();
}

}  // namespace hyperpage
