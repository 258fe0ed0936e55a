#include "cache/fill/hints.h"

#include <bit>

#include "cache/base/hash.h"

namespace hyperpage {
namespace {

constexpr std::size_t cell_count = 1 << 16;

struct Cell {
  std::uint32_t expires;  // in seconds since 1970
  std::uint32_t check : 30;
  std::uint32_t hint : 2;
};

struct Place {
  explicit Place(std::string_view name) : hash(SaltedHash()(hash_bytes(name))) {}
  std::size_t index() const { return hash % cell_count; }
  std::uint32_t check() const { return static_cast<std::uint32_t>(hash >> 34U); }

  std::uint64_t hash;
};

std::uint32_t in_seconds(Time time) {
  return static_cast<std::uint32_t>(whole_seconds(time.time_since_epoch()));
}

}  // namespace

Hints::Hints() : cells_(cell_count) {}

Hint Hints::get(std::string_view fill_name, Time now) const {
  const Place place(fill_name);
  const auto cell = std::bit_cast<Cell>(cells_[place.index()].load(std::memory_order_relaxed));
  return cell.check == place.check() && cell.expires > in_seconds(now) ? static_cast<Hint>(cell.hint)
                                                                       : Hint::none;
}

void Hints::set(std::string_view fill_name, Hint hint, Time now) {
  if (hint == Hint::none && get(fill_name, now) == Hint::none) return;
  const Place place(fill_name);
  const Duration lifetime = hint == Hint::unshared ? 2min : 24h;
  const Cell cell{in_seconds(now + lifetime), place.check(), static_cast<std::uint32_t>(hint)};
  cells_[place.index()].store(std::bit_cast<std::uint64_t>(cell), std::memory_order_relaxed);
}

}  // namespace hyperpage
