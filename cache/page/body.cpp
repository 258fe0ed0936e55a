#include "cache/page/body.h"

#include <algorithm>

namespace hyperpage {

Bytes::Bytes(std::size_t size, Budget& budget)
    : data_(new char[size]), size_(size), charge_(budget, allocated_size(size)) {}

Bytes::Bytes(std::string_view text, Budget& budget) : Bytes(text.size(), budget) {
  std::ranges::copy(text, data_.get());
}

BodyPtr make_body(Bytes bytes, bool as_sent) {
  auto body = std::make_shared<Body>();
  body->bytes = std::move(bytes);
  body->as_sent = as_sent;
  return body;
}

BodyPtr make_body(std::shared_ptr<const BodyFile> file) {
  auto body = std::make_shared<Body>();
  body->file = std::move(file);
  return body;
}

}  // namespace hyperpage
