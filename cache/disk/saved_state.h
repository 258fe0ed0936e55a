#pragma once

#include <string>

#include "cache/disk/store.h"

namespace hyperpage::disk {

// The file of what is good to know after a restart, but safe to lose: class costs, and today's writes.
// One thread uses it at a time. Faults are reported, not thrown.
class SavedState {
 public:
  explicit SavedState(Store& store);  // loads it, before the store's threads start

  void save_if_changed();

 private:
  std::string encode() const;

  Store& store_;
  std::string saved_;
};

}  // namespace hyperpage::disk
