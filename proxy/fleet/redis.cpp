#include "proxy/fleet/redis.h"

#include <hiredis/hiredis.h>
#include <poll.h>

#include <array>
#include <cerrno>
#include <new>
#include <span>

#include "cache/base/text.h"

namespace hyperpage {
namespace {

constexpr timeval patience{.tv_sec = whole_seconds(redis_patience)};
constexpr const char* silence = "no answer in time";

RedisValue value_of(const redisReply& reply) {  // NOLINT(misc-no-recursion): hiredis limits the depth
  RedisValue value;
  if (reply.str) value.text.assign(reply.str, reply.len);
  if (reply.type == REDIS_REPLY_ERROR) throw RedisRefusal(value.text);
  for (const redisReply* item : std::span(reply.element, reply.elements))
    value.items.push_back(value_of(*item));
  return value;
}

}  // namespace

Redis::Redis(const config::Fleet& settings)
    : context_(redisConnectWithTimeout(settings.address.host.c_str(), settings.address.port, patience),
               redisFree) {
  if (!context_) throw std::bad_alloc();
  // The first limit was for connecting only.
  if (context_->err != 0 || redisSetTimeout(context_.get(), patience) != REDIS_OK) fail();
  if (!settings.user.empty() || !settings.password.empty()) authenticate(settings);
  if (settings.database != 0) ask({"SELECT", std::to_string(settings.database)});
}

void Redis::authenticate(const config::Fleet& settings) {
  try {
    ask(settings.user.empty() ? Command{"AUTH", settings.password}
                              : Command{"AUTH", settings.user, settings.password});
  } catch (const RedisRefusal& refusal) {
    // A full Redis says so whatever it is asked.
    if (std::string_view(refusal.what()).starts_with("ERR max number")) throw;
    // Only the error's code is kept, since its text may quote the command.
    throw RedisError("the user or password was refused (" + std::string(before(refusal.what(), ' ')) + ")");
  }
}

RedisValue Redis::ask(const Command& command) {
  send(command);
  return receive();
}

void Redis::send(const Command& command) {
  std::vector<const char*> words;
  std::vector<std::size_t> sizes;
  for (const std::string& word : command) {
    words.push_back(word.data());
    sizes.push_back(word.size());
  }
  if (redisAppendCommandArgv(context_.get(), static_cast<int>(words.size()), words.data(), sizes.data()) !=
      REDIS_OK)
    fail();
  for (int done = 0; done == 0;) {
    if (redisBufferWrite(context_.get(), &done) != REDIS_OK) fail();
  }
}

RedisValue Redis::receive() {
  void* reply = nullptr;
  if (redisGetReply(context_.get(), &reply) != REDIS_OK) fail();
  const std::unique_ptr<void, void (*)(void*)> owner(reply, freeReplyObject);
  return value_of(*static_cast<const redisReply*>(reply));
}

bool Redis::await_reply(Duration delay, int alarm) {
  std::array<pollfd, 2> watched{{{.fd = context_->fd, .events = POLLIN}, {.fd = alarm, .events = POLLIN}}};
  if (::poll(watched.data(), watched.size(), static_cast<int>((delay + redis_patience) / 1ms)) == 0)
    throw RedisError(silence);
  return watched[0].revents != 0;
}

void Redis::fail() const {
  // hiredis words a time-out as "Resource temporarily unavailable".
  const bool timed_out = context_->err == REDIS_ERR_IO && errno == EAGAIN;
  throw RedisError(timed_out ? silence : context_->errstr);
}

}  // namespace hyperpage
