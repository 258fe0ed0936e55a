#pragma once

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <span>
#include <string_view>

#include "proxy/net/stream.h"

namespace hyperpage {

// What is left of a gathered write.
class Unsent {
 public:
  explicit Unsent(std::span<const std::string_view> pieces) {
    for (const std::string_view piece : pieces) {
      if (!piece.empty()) vectors_.at(end_++) = {const_cast<char*>(piece.data()), piece.size()};
    }
  }

  bool empty() const { return first_ == end_; }

  // Returns 0 if all went, and otherwise why not.
  int send_on(int socket) {
    const msghdr message{.msg_iov = &vectors_[first_], .msg_iovlen = end_ - first_};
    const ssize_t sent = message.msg_iovlen == 1 ? ::send(socket, message.msg_iov->iov_base,
                                                          message.msg_iov->iov_len, MSG_NOSIGNAL)
                                                 : ::sendmsg(socket, &message, MSG_NOSIGNAL);
    if (sent < 0) return errno;
    auto size = static_cast<std::size_t>(sent);
    for (; !empty() && size >= vectors_[first_].iov_len; ++first_) size -= vectors_[first_].iov_len;
    if (empty()) return 0;
    vectors_[first_] = {static_cast<char*>(vectors_[first_].iov_base) + size,
                        vectors_[first_].iov_len - size};
    return EAGAIN;
  }

 private:
  std::array<iovec, Stream::most_pieces> vectors_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
};

}  // namespace hyperpage
