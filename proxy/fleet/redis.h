#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "cache/base/time.h"
#include "config/settings.h"

struct redisContext;  // NOLINT(readability-identifier-naming): hiredis names it

namespace hyperpage {

// How long Redis may stay silent when it owes an answer.
inline constexpr Duration redis_patience = 2s;

class RedisError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Redis answered, with an error.
class RedisRefusal : public RedisError {
 public:
  using RedisError::RedisError;
};

// A string or a list. Nil is empty as either.
struct RedisValue {
  std::string text;
  std::vector<RedisValue> items;
};

// One blocking connection. Every call throws RedisError if Redis refuses or fails to answer, and the
// connection is then of no more use.
class Redis {
 public:
  using Command = std::vector<std::string>;

  explicit Redis(const config::Fleet& settings);

  RedisValue ask(const Command& command);

  // Replies come in the order of the commands.
  void send(const Command& command);
  RedisValue receive();

  // Waits for a reply that may be held back for `delay`. False if the descriptor `alarm` is readable first.
  bool await_reply(Duration delay, int alarm);

 private:
  void authenticate(const config::Fleet& settings);
  [[noreturn]] void fail() const;

  std::unique_ptr<redisContext, void (*)(redisContext*)> context_;
};

}  // namespace hyperpage
