#include "proxy/wire/http2_connection.h"

#include <array>
#include <list>
#include <vector>

#include "proxy/net/event_loop.h"
#include "proxy/wire/http2_stream.h"

namespace hyperpage {
namespace {

constexpr std::int32_t stream_window = 256 * 1024;
constexpr std::int32_t connection_window = 512 * 1024;
constexpr std::size_t output_batch = 64 * 1024;
constexpr std::size_t frame_header_size = 9;
constexpr std::size_t most_queued_frames = 2000;  // beyond which a client is asking without reading

// A browser resets a page's worth of streams when its user moves on; nothing honest does so all the time.
constexpr std::uint32_t resets_allowed_per_stream_slot = 4;
constexpr Duration reset_period = 10s;

thread_local std::string spare_output;

std::string_view as_text(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

// One task reads, one writes, and each stream has its own. nghttp2's callbacks only take notes: no task
// ever runs inside one.
class Http2Connection final : public Http2Carrier {
 public:
  Http2Connection(std::unique_ptr<Stream> stream, const Peer& peer, Service& service)
      : link_{std::move(stream), InputBuffer(2560)},
        peer_(peer),
        service_(service),
        limits_(service.settings().limits) {
    open_session();
  }

  Task<> run() {
    spawn(write_frames());
    try {
      co_await read_frames();
    } catch (const IoError&) {
      link_.stream->abort();
    }
    closing_ = true;
    for (Http2Stream& stream : streams_) stream.on_close();
    output_ready_.notify();
    while (tasks_ > 0) co_await task_ended_.wait();
    try {
      co_await close_gently(*link_.stream, service_.settings().timeouts.send);
    } catch (const IoError&) {  // NOLINT(bugprone-empty-catch): it has closed already
    }
  }

  nghttp2_session* session() override { return session_.get(); }
  Service& service() override { return service_; }

  SteadyTime last_data_sent() const override { return last_data_sent_; }

  void flush_soon() override {
    if (std::exchange(writer_is_idle_, false)) output_ready_.notify();
  }

 private:
  using Streams = std::list<Http2Stream>;

  static Http2Connection& self(void* connection) { return *static_cast<Http2Connection*>(connection); }

  static Http2Stream* stream_of(nghttp2_session* session, std::int32_t id) {
    return static_cast<Http2Stream*>(nghttp2_session_get_stream_user_data(session, id));
  }

  static bool opens_request(const nghttp2_frame* frame) {
    return frame->hd.type == NGHTTP2_HEADERS && frame->headers.cat == NGHTTP2_HCAT_REQUEST;
  }

  void open_session() {
    nghttp2_session_callbacks* callbacks = nullptr;
    nghttp2_option* options = nullptr;
    if (nghttp2_session_callbacks_new(&callbacks) != 0 || nghttp2_option_new(&options) != 0)
      throw std::bad_alloc();
    nghttp2_session_callbacks_set_on_begin_headers_callback(callbacks, on_begin_headers);
    nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
    nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
    nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
    nghttp2_session_callbacks_set_on_frame_send_callback(callbacks, on_frame_sent);
    nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_stream_close);
    nghttp2_session_callbacks_set_send_data_callback(callbacks, send_data);
    nghttp2_option_set_no_auto_window_update(options, 1);
    nghttp2_option_set_no_closed_streams(options, 1);
    nghttp2_option_set_max_send_header_block_length(options, 4 * limits_.header);
    nghttp2_session* session = nullptr;
    const int error = nghttp2_session_server_new2(&session, callbacks, this, options);
    nghttp2_session_callbacks_del(callbacks);
    nghttp2_option_del(options);
    if (error != 0) throw std::bad_alloc();
    session_.reset(session);

    const std::array<nghttp2_settings_entry, 3> settings{{
        {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, limits_.streams},
        {NGHTTP2_SETTINGS_MAX_HEADER_LIST_SIZE, static_cast<std::uint32_t>(limits_.header)},
        {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, stream_window},
    }};
    nghttp2_submit_settings(session, NGHTTP2_FLAG_NONE, settings.data(), settings.size());
    nghttp2_session_set_local_window_size(session, NGHTTP2_FLAG_NONE, 0, connection_window);
  }

  void spawn(Task<> task) { EventLoop::current().spawn(count(std::move(task))); }

  Task<> count(Task<> task) {
    ++tasks_;
    std::exception_ptr error;
    try {
      co_await task;
    } catch (const std::exception&) {
      error = std::current_exception();
      link_.stream->abort();
    }
    if (--tasks_ == 0) task_ended_.notify();
    if (error) std::rethrow_exception(error);
  }

  Task<> read_frames() {
    while (nghttp2_session_want_read(session()) != 0) {
      // While anything is under way, look at the clock every so often.
      const bool is_idle = streams_.empty() && !said_goodbye_;
      const Deadline deadline{.at = is_idle ? last_active_ + service_.settings().timeouts.idle : next_check_,
                              .idle = !said_goodbye_};
      try {
        if (!co_await link_.input.read_from(*link_.stream, deadline)) co_return;
        receive();
      } catch (const TimedOut&) {  // NOLINT(bugprone-empty-catch): check_deadlines() decides
      }
      check_deadlines();
      flush_soon();
    }
  }

  void receive() {
    const std::string_view input = link_.input.view();
    const ssize_t used = nghttp2_session_mem_recv(
        session(), reinterpret_cast<const std::uint8_t*>(input.data()), input.size());
    if (used < 0) throw IoError(nghttp2_strerror(static_cast<int>(used)));
    if (nghttp2_session_get_outbound_queue_size(session()) > most_queued_frames + 2 * limits_.streams) {
      throw IoError("the client does not read");
    }
    link_.input.consume(input.size());
    for (const Streams::iterator stream : arrived_) spawn(run_stream(stream));
    arrived_.clear();
  }

  Task<> run_stream(Streams::iterator stream) {
    co_await stream->run();
    discard(stream);
    last_active_ = coarse_now();
  }

  void discard(Streams::iterator stream) {
    nghttp2_session_set_stream_user_data(session(), stream->id(), nullptr);
    streams_.erase(stream);
  }

  void check_deadlines() {
    const SteadyTime now = coarse_now();
    const config::Timeouts& timeouts = service_.settings().timeouts;
    if (opening_ && now - opening_since_ >= timeouts.request) throw TimedOut();
    const bool idled_out = streams_.empty() && now >= last_active_ + timeouts.idle;
    if (said_goodbye_ && idled_out && now >= last_active_ + timeouts.idle + timeouts.send) throw TimedOut();
    if ((idled_out || EventLoop::current().is_draining()) && !std::exchange(said_goodbye_, true)) {
      nghttp2_submit_goaway(session(), NGHTTP2_FLAG_NONE, nghttp2_session_get_last_proc_stream_id(session()),
                            NGHTTP2_NO_ERROR, nullptr, 0);
    }
    if (now < next_check_) return;
    next_check_ = now + 1s;
    for (Http2Stream& stream : streams_) stream.wake();
  }

  Task<> write_frames() {
    try {
      for (bool has_finished = false;;) {
        output_.swap(spare_output);
        gather_output();
        const bool had_output = !output_.empty();
        if (had_output && !has_finished)
          co_await link_.stream->write_text(output_, service_.settings().timeouts.send);
        output_.clear();
        if (output_.capacity() > spare_output.capacity()) output_.swap(spare_output);
        std::string().swap(output_);
        if (had_output && nghttp2_session_want_write(session()) != 0) continue;
        if (closing_) co_return;
        const bool is_over = nghttp2_session_want_read(session()) == 0;  // GOAWAY has gone out
        if (is_over && !std::exchange(has_finished, true)) link_.stream->finish_sending();
        writer_is_idle_ = true;
        co_await output_ready_.wait();
      }
    } catch (const IoError&) {
      link_.stream->abort();
    }
  }

  void gather_output() {
    while (output_.size() < output_batch) {
      const std::uint8_t* bytes = nullptr;
      const ssize_t size = nghttp2_session_mem_send(session(), &bytes);
      if (size < 0) throw IoError(nghttp2_strerror(static_cast<int>(size)));
      if (size == 0) return;
      output_ += as_text(bytes, static_cast<std::size_t>(size));
    }
  }

  void count_reset() {
    if (coarse_now() >= resets_since_ + reset_period) {
      resets_since_ = coarse_now();
      resets_ = 0;
    }
    if (++resets_ > resets_allowed_per_stream_slot * std::max(limits_.streams, 100U)) {
      nghttp2_session_terminate_session(session(), NGHTTP2_ENHANCE_YOUR_CALM);
    }
  }

  static int on_begin_headers(nghttp2_session* session, const nghttp2_frame* frame, void* connection) {
    if (!opens_request(frame)) return 0;
    Http2Connection& owner = self(connection);
    // A stream that was reset no longer counts for nghttp2, but may still be waiting for the origin. And
    // a GOAWAY that is still queued will tell the client that this request was never handled.
    if (owner.said_goodbye_ || owner.streams_.size() >= 2 * std::size_t{owner.limits_.streams} + 8) {
      nghttp2_submit_rst_stream(session, NGHTTP2_FLAG_NONE, frame->hd.stream_id, NGHTTP2_REFUSED_STREAM);
      return 0;
    }
    if (owner.opening_) owner.discard(*owner.opening_);  // its header was malformed
    owner.opening_ = owner.streams_.emplace(owner.streams_.end(), owner, frame->hd.stream_id, owner.peer_);
    owner.opening_since_ = coarse_now();
    return nghttp2_session_set_stream_user_data(session, frame->hd.stream_id, &**owner.opening_);
  }

  static int on_header(nghttp2_session* session, const nghttp2_frame* frame, const std::uint8_t* name,
                       std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                       std::uint8_t /*flags*/, void* /*connection*/) {
    Http2Stream* stream =
        opens_request(frame) ? stream_of(session, frame->hd.stream_id) : nullptr;  // not trailers
    if (stream) stream->on_field(as_text(name, name_size), as_text(value, value_size));
    return 0;
  }

  static int on_data(nghttp2_session* session, std::uint8_t /*flags*/, std::int32_t id,
                     const std::uint8_t* bytes, std::size_t size, void* /*connection*/) {
    Http2Stream* stream = stream_of(session, id);
    if (!stream) return nghttp2_session_consume_connection(session, size);
    stream->on_data(as_text(bytes, size));
    return 0;
  }

  static int on_frame(nghttp2_session* session, const nghttp2_frame* frame, void* connection) {
    Http2Connection& owner = self(connection);
    if (frame->hd.type == NGHTTP2_RST_STREAM) owner.count_reset();
    if (frame->hd.type != NGHTTP2_HEADERS && frame->hd.type != NGHTTP2_DATA) return 0;
    Http2Stream* stream = stream_of(session, frame->hd.stream_id);
    if (!stream) return 0;
    if ((frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0) stream->on_request_end();
    if (opens_request(frame)) owner.arrived_.push_back(*std::exchange(owner.opening_, std::nullopt));
    return 0;
  }

  static int on_frame_sent(nghttp2_session* session, const nghttp2_frame* frame, void* connection) {
    // Provoking our resets is as cheap for a client as sending its own.
    if (frame->hd.type == NGHTTP2_RST_STREAM && frame->rst_stream.error_code != NGHTTP2_INTERNAL_ERROR) {
      self(connection).count_reset();
    }
    // A reply that ends before its request tells the client to stop sending (RFC 9113 §8.1).
    const bool ends_reply = (frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA) &&
                            (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0;
    if (ends_reply && nghttp2_session_get_stream_remote_close(session, frame->hd.stream_id) == 0) {
      nghttp2_submit_rst_stream(session, NGHTTP2_FLAG_NONE, frame->hd.stream_id, NGHTTP2_NO_ERROR);
    }
    return 0;
  }

  static int on_stream_close(nghttp2_session* session, std::int32_t id, std::uint32_t /*error*/,
                             void* connection) {
    Http2Stream* stream = stream_of(session, id);
    if (!stream) return 0;
    stream->on_close();
    Http2Connection& owner = self(connection);
    if (owner.opening_ && &**owner.opening_ == stream)
      owner.discard(*std::exchange(owner.opening_, std::nullopt));
    return 0;
  }

  static int send_data(nghttp2_session* session, nghttp2_frame* frame, const std::uint8_t* header,
                       std::size_t size, nghttp2_data_source* /*source*/, void* connection) {
    Http2Stream* stream = stream_of(session, frame->hd.stream_id);
    if (!stream) return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    self(connection).last_data_sent_ = coarse_now();
    std::string& output = self(connection).output_;
    output.append(as_text(header, frame_header_size)).append(stream->take_reply_bytes(size));
    return output.size() >= output_batch ? NGHTTP2_ERR_PAUSE : 0;
  }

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

}  // namespace

Task<> serve_http2(std::unique_ptr<Stream> stream, const Peer& peer, Service& service) {
  Http2Connection connection(std::move(stream), peer, service);
  co_await connection.run();
}

}  // namespace hyperpage
