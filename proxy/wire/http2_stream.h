#pragma once

#include <nghttp2/nghttp2.h>

#include <optional>
#include <string>

#include "proxy/net/wakeup.h"
#include "proxy/wire/client.h"

namespace hyperpage {

// What a stream needs of its connection.
class Http2Carrier {
 public:
  virtual ~Http2Carrier() = default;
  virtual nghttp2_session* session() = 0;
  virtual Service& service() = 0;
  virtual void flush_soon() = 0;
  virtual SteadyTime last_data_sent() const = 0;
};

// One request and its reply. A reply's bytes stay with the sender, who waits until nghttp2 has taken
// them, so a client that reads slowly holds no copy of anything.
class Http2Stream final : public Client {
 public:
  Http2Stream(Http2Carrier& carrier, std::int32_t id, const Peer& peer);

  // From nghttp2's callbacks.
  void on_field(std::string_view name, std::string_view value);
  void on_data(std::string_view bytes);
  void on_request_end();
  void on_close();
  std::string_view take_reply_bytes(std::size_t size);

  Task<> run();

  // Has a waiting task look again, at its deadline among other things.
  void wake();

  std::int32_t id() const { return id_; }

  Task<std::string_view> read_body() override;
  Task<> send_interim(const ReplyHead& head) override;
  Task<> send_head(const OutgoingHead& head, std::string_view first_bytes, bool last) override;
  Task<> send_body(std::string_view bytes, bool last) override;
  Task<> tunnel(const OutgoingHead& head, Link& origin) override;
  bool has_left() override { return closed_; }

 private:
  enum class Reply : std::uint8_t { unsent, sending, sent };

  static ssize_t offer_reply_bytes(nghttp2_session* session, std::int32_t id, std::uint8_t* buffer,
                                   std::size_t room, std::uint32_t* flags, nghttp2_data_source* source,
                                   void* connection);

  Task<std::optional<Refusal>> serve();
  void complete_request();
  void submit(const OutgoingHead& head, bool with_body);
  std::string take_received();
  void throw_if_closed() const;
  bool is_stalled() const;

  Http2Carrier& carrier_;
  const std::int32_t id_;
  Request request_;
  std::string authority_;
  std::string cookies_;
  std::size_t header_size_ = 0;

  std::string received_;
  std::string being_read_;
  std::uint64_t body_received_ = 0;
  SteadyTime started_ = coarse_now();
  bool expects_continue_ = false;
  bool request_ended_ = false;

  std::string_view unsent_;
  SteadyTime paid_until_;  // each byte taken buys its time at the slowest rate
  bool unsent_is_last_ = false;
  bool has_reply_body_ = false;
  Reply reply_ = Reply::unsent;
  bool closed_ = false;

  bool waiting_ = false;
  Wakeup changed_;
};

}  // namespace hyperpage
