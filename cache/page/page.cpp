#include "cache/page/page.h"

#include "cache/base/hash.h"

namespace hyperpage {
namespace {

constexpr std::uint64_t shared_pointer_block = 16;

std::uint64_t shrink_and_measure(std::string& text) {
  text.shrink_to_fit();
  return text.capacity() > std::string().capacity() ? allocated_size(text.capacity() + 1) : 0;
}

}  // namespace

PageId PageId::of(std::string_view url, std::string_view variant) {
  const std::uint64_t url_hash = hash_bytes(url);
  return {.url = url_hash, .page = hash_bytes(variant, url_hash)};
}

Coding Page::smallest_coding() const {
  Coding smallest = Coding::identity;
  for (const Coding coding : all_codings) {
    if (body(coding) && (!body(smallest) || body(coding)->size() < body(smallest)->size())) smallest = coding;
  }
  return smallest;
}

std::uint64_t Page::footprint() const {
  std::uint64_t bytes = charge.bytes();
  for (const BodyPtr& one : bodies) bytes += one ? one->bytes.footprint() : 0;
  return bytes;
}

PageFacts Page::facts() const {
  return {.hash = id.page,
          .bytes = footprint(),
          .cost_class = cost_class,
          .cost_ms = cost_ms,
          .expires_at = freshness.servable_until(),
          .can_revalidate = has_validator()};
}

PagePtr seal(Page page, Budget& memory) {
  std::uint64_t bytes = allocated_size(sizeof(Page) + shared_pointer_block);
  for (std::string* text :
       {&page.url, &page.vary, &page.variant, &page.reason, &page.fields, &page.etag, &page.class_name}) {
    bytes += shrink_and_measure(*text);
  }
  page.tags.shrink_to_fit();
  bytes += allocated_size(page.tags.capacity() * sizeof(std::string));
  for (std::string& tag : page.tags) bytes += shrink_and_measure(tag);
  for (const BodyPtr& body : page.bodies) {
    if (body) bytes += allocated_size(sizeof(Body) + shared_pointer_block);
  }
  page.id = PageId::of(page.url, page.variant);
  page.charge = Charge(memory, bytes);
  return std::make_shared<const Page>(std::move(page));
}

}  // namespace hyperpage
