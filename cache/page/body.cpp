#include "cache/page/body.h"

namespace hyperpage {

Bytes::Bytes(std::size_t size, Budget& budget)
    : data_(new char[size]), size_(size), charge_(budget, allocated_size(size)) {}

Bytes::Bytes(std::string_view text, Budget& budget) : Bytes(text.size(), budget) {
  text.copy(data_.get(), size_);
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
