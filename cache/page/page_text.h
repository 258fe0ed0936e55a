#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

namespace hyperpage {

// A string of a page. It owns its characters, until sealing moves them into the page's own allocation.
class PageText {
 public:
  PageText() = default;
  explicit PageText(std::string_view text)
      : size_(static_cast<std::uint32_t>(text.size())), is_owner_(size_ > 0) {
    if (is_owner_) data_ = copy_to(new char[size_], text);
  }
  PageText(const PageText& other) : PageText(other.view()) {}
  PageText(PageText&& other) noexcept { swap(other); }
  PageText& operator=(PageText other) noexcept {
    swap(other);
    return *this;
  }
  PageText& operator=(std::string_view text) { return *this = PageText(text); }
  ~PageText() {
    if (is_owner_) delete[] data_;
  }

  // `place` must have room, and outlast this.
  void move_to(char* place) {
    PageText moved;
    moved.data_ = copy_to(place, view());
    moved.size_ = size_;
    swap(moved);
  }

  std::string_view view() const { return {data_, size_}; }
  operator std::string_view() const { return view(); }  // NOLINT(google-explicit-constructor)
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool operator==(std::string_view other) const { return view() == other; }
  bool operator==(const PageText& other) const { return view() == other.view(); }

 private:
  static char* copy_to(char* place, std::string_view text) {
    text.copy(place, text.size());
    return place;
  }
  void swap(PageText& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(is_owner_, other.is_owner_);
  }

  const char* data_ = "";
  std::uint32_t size_ = 0;
  bool is_owner_ = false;
};

}  // namespace hyperpage
