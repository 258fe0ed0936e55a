#pragma once

#include <list>
#include <vector>

#include "proxy/wire/http2_stream.h"

namespace hyperpage {

// One task reads, one writes, and each stream has its own. nghttp2's callbacks only take notes: no task
// ever runs inside one.
class Http2Connection final : public Http2Carrier {
 public:
  Http2Connection(std::unique_ptr<Stream> stream, const Peer& peer, Service& service);

  Task<> run();

  nghttp2_session* session() override { return session_.get(); }
  Service& service() override { return service_; }
  SteadyTime last_data_sent() const override { return last_data_sent_; }
  void flush_soon() override;

 private:
  using Streams = std::list<Http2Stream>;

  static constexpr std::size_t output_batch = 64 * 1024;

  // The tasks, in http2_server.cpp.
  void spawn(Task<> task);
  Task<> count(Task<> task);
  Task<> read_frames();
  void receive();
  Task<> run_stream(Streams::iterator stream);
  void discard(Streams::iterator stream);
  void check_deadlines();
  Task<> write_frames();
  void gather_output();

  // The session and its callbacks, in http2_session.cpp.
  void open_session();
  void count_reset();
  static int on_begin_headers(nghttp2_session* session, const nghttp2_frame* frame, void* connection);
  static int on_header(nghttp2_session* session, const nghttp2_frame* frame, const std::uint8_t* name,
                       std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                       std::uint8_t flags, void* connection);
  static int on_data(nghttp2_session* session, std::uint8_t flags, std::int32_t id, const std::uint8_t* bytes,
                     std::size_t size, void* connection);
  static int on_frame(nghttp2_session* session, const nghttp2_frame* frame, void* connection);
  static int on_frame_sent(nghttp2_session* session, const nghttp2_frame* frame, void* connection);
  static int on_stream_close(nghttp2_session* session, std::int32_t id, std::uint32_t error,
                             void* connection);
  static int send_data(nghttp2_session* session, nghttp2_frame* frame, const std::uint8_t* header,
                       std::size_t size, nghttp2_data_source* source, void* connection);

  Link link_;
  const Peer& peer_;
  Service& service_;
  const config::Limits limits_;  // as told to the client
  std::unique_ptr<nghttp2_session, decltype(&nghttp2_session_del)> session_{nullptr, nghttp2_session_del};

  Streams streams_;
  std::optional<Streams::iterator> opening_;  // its header is still arriving
  std::vector<Streams::iterator> arrived_;    // to be started
  SteadyTime opening_since_;
  SteadyTime last_active_ = coarse_now();
  SteadyTime last_data_sent_;
  SteadyTime next_check_;
  SteadyTime resets_since_;
  std::uint32_t resets_ = 0;

  std::string output_;
  Wakeup output_ready_;
  bool writer_is_idle_ = false;
  bool said_goodbye_ = false;
  bool closing_ = false;

  int tasks_ = 0;
  Wakeup task_ended_;
};

}  // namespace hyperpage
