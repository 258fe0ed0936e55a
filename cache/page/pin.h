#pragma once

#include <atomic>
#include <cstdint>

#include "cache/page/body.h"

namespace hyperpage {

// Counts a body into `total` while it is being sent, once however many clients are reading it: evicting
// its page would free nothing. Small bodies are left out, since they leave in one write.
class Pin {
 public:
  Pin(const Body& body, std::atomic<std::uint64_t>& total) : body_(body), total_(total) {
    if (is_counted() && body_.senders++ == 0) total_ += body_.footprint();
  }
  Pin(const Pin&) = delete;
  Pin& operator=(const Pin&) = delete;
  ~Pin() {
    if (is_counted() && --body_.senders == 0) total_ -= body_.footprint();
  }

 private:
  bool is_counted() const { return body_.view().size() > 32 * 1024; }

  const Body& body_;
  std::atomic<std::uint64_t>& total_;
};

}  // namespace hyperpage
