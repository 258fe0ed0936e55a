#include "proxy/wire/http2_server.h"

#include "proxy/net/event_loop.h"
#include "proxy/wire/http2_connection.h"

namespace hyperpage {
namespace {

constexpr std::size_t most_queued_frames = 2000;  // beyond which a client is asking without reading

thread_local std::string spare_output;

}  // namespace

Task<> serve_http2(std::unique_ptr<Stream> stream, const Peer& peer, Service& service) {
  Http2Connection connection(std::move(stream), peer, service);
  co_await connection.run();
}

Http2Connection::Http2Connection(std::unique_ptr<Stream> stream, const Peer& peer, Service& service)
    : link_{std::move(stream), InputBuffer(2560)},
      peer_(peer),
      service_(service),
      limits_(service.settings().limits) {
  open_session();
}

Task<> Http2Connection::run() {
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

void Http2Connection::flush_soon() {
  if (std::exchange(writer_is_idle_, false)) output_ready_.notify();
}

void Http2Connection::spawn(Task<> task) { EventLoop::current().spawn(count(std::move(task))); }

Task<> Http2Connection::count(Task<> task) {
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

Task<> Http2Connection::read_frames() {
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

void Http2Connection::receive() {
  const std::string_view input = link_.input.view();
  const ssize_t used =
      nghttp2_session_mem_recv(session(), reinterpret_cast<const std::uint8_t*>(input.data()), input.size());
  if (used < 0) throw IoError(nghttp2_strerror(static_cast<int>(used)));
  if (nghttp2_session_get_outbound_queue_size(session()) > most_queued_frames + 2 * limits_.streams) {
    throw IoError("the client does not read");
  }
  link_.input.consume(input.size());
  for (const Streams::iterator stream : arrived_) spawn(run_stream(stream));
  arrived_.clear();
}

Task<> Http2Connection::run_stream(Streams::iterator stream) {
  co_await stream->run();
  discard(stream);
  last_active_ = coarse_now();
}

void Http2Connection::discard(Streams::iterator stream) {
  nghttp2_session_set_stream_user_data(session(), stream->id(), nullptr);
  streams_.erase(stream);
}

void Http2Connection::check_deadlines() {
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

Task<> Http2Connection::write_frames() {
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

void Http2Connection::gather_output() {
  while (output_.size() < output_batch) {
    const std::uint8_t* bytes = nullptr;
    const ssize_t size = nghttp2_session_mem_send(session(), &bytes);
    if (size < 0) throw IoError(nghttp2_strerror(static_cast<int>(size)));
    if (size == 0) return;
    output_.append(reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size));
  }
}

}  // namespace hyperpage
