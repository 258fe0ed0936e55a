#include "proxy/net/input_buffer.h"

#include <algorithm>

namespace hyperpage {
namespace {

constexpr std::size_t bulk_size = 64 * 1024;

// Too large for the allocator's per-thread cache, and wanted for most replies from an origin.
thread_local InputBuffer::Storage spare_bulk;

}  // namespace

InputBuffer::~InputBuffer() {
  if (capacity_ == bulk_size && storage_) spare_bulk = std::move(storage_);
}

Task<bool> InputBuffer::read_from(Stream& stream, Deadline deadline) {
  // A buffer that the last read left part empty is not in the midst of a bulk transfer.
  if (empty() && capacity_ != resting_size_ && (end_ < capacity_ || deadline.idle)) reallocate(resting_size_);
  make_room();
  const std::size_t size = co_await stream.read_some(room(), deadline);
  end_ += size;
  while (end_ == capacity_ && capacity_ < bulk_size) {
    reallocate(std::min(capacity_ * 8, bulk_size));
    end_ += stream.read_available(room());
  }
  co_return size > 0;
}

bool InputBuffer::top_up(Stream& stream) {
  make_room();
  const std::size_t size = stream.read_available(room());
  end_ += size;
  return size > 0;
}

void InputBuffer::make_room() {
  if (empty()) start_ = end_ = 0;
  const std::size_t size = end_ - start_;
  if (end_ == capacity_) reallocate(std::max({size * 2, capacity_, resting_size_}));
}

void InputBuffer::reallocate(std::size_t capacity) {
  const std::string_view kept = view();
  Storage storage = capacity == bulk_size ? std::move(spare_bulk) : nullptr;
  if (!storage) storage.reset(new char[capacity]);
  kept.copy(storage.get(), kept.size());
  storage_.swap(storage);
  if (capacity_ == bulk_size) spare_bulk = std::move(storage);
  capacity_ = capacity;
  start_ = 0;
  end_ = kept.size();
}

}  // namespace hyperpage
