#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "cache/http/message.h"
#include "proxy/net/input_buffer.h"

namespace hyperpage {

// A message that is malformed, or whose end two programs might see in different places.
class BadMessage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Framing {
  bool is_http10 = false;
  bool keep_alive = false;
  std::optional<std::uint64_t> content_length;
};

// The size of the header at the start of `input`, or 0 if it is not all there. The first `searched`
// bytes were looked at by an earlier call. Throws BadMessage for what can never become a header.
std::size_t find_header_size(std::string_view input, std::size_t searched);

std::string_view usual_reason(int status);

// Beast's parser, with the checks that it lacks. Each function throws BadMessage.
class Http1Parser {
 public:
  Http1Parser();
  ~Http1Parser();

  // Each starts a new message, from its whole header.
  Framing parse_request(std::string_view header, RequestHead& into);
  Framing parse_reply(std::string_view header, ReplyHead& into, bool answers_head);

  // Consumes what it can, and returns the body bytes among that. They last until the next read.
  std::string_view parse_body(InputBuffer& input);

  // Says that the peer has finished sending. False if that cuts the message short.
  bool parse_end();

  bool is_done() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hyperpage
