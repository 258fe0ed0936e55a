#include "proxy/origin/health_check.h"

#include "config/values.h"
#include "proxy/net/event_loop.h"
#include "proxy/wire/http1_parser.h"

namespace hyperpage {
namespace {

constexpr std::size_t largest_header = 64 * 1024;

std::string probe_text(const config::OriginServer& server, const config::HealthCheck& check) {
  const std::string own_host = server.unix_socket.empty() ? config::to_string(server.address) : "localhost";
  return fmt::format(
      "GET {} HTTP/1.1\r\nHost: {}\r\nUser-Agent: hyperpage-health-check\r\nConnection: close\r\n\r\n",
      check.path, check.host.empty() ? own_host : check.host);
}

Task<int> probe_status(OriginServer& server, const config::HealthCheck& check) {
  const Deadline deadline = Deadline::after(check.timeout);
  const std::unique_ptr<Stream> stream = co_await server.connect(check.timeout);
  const std::string request = probe_text(server.settings(), check);
  co_await stream->write_text(request, check.timeout);

  InputBuffer input(4096);
  Http1Parser parser;
  ReplyHead head;
  while (head.status < 200) {
    if (const std::size_t size = find_header_size(input.view(), 0)) {
      parser.parse_reply(input.view().substr(0, size), head, false);
      input.consume(size);
    } else if (input.view().size() > largest_header || coarse_now() > deadline.at) {
      throw BadMessage("no end to the reply's header");
    } else if (const bool open = co_await input.read_from(*stream, deadline); !open) {
      throw IoError("no reply came");
    }
  }
  co_return head.status;
}

// What is wrong, if anything.
Task<std::string> probe(OriginServer& server, const config::HealthCheck& check) {
  try {
    const int status = co_await probe_status(server, check);
    co_return status < 400 ? "" : fmt::format("{} answered {}", check.path, status);
  } catch (const std::runtime_error& error) {
    co_return error.what();
  }
}

Task<> watch(std::weak_ptr<OriginGroup> weak, std::size_t index) {
  while (auto group = weak.lock()) {
    const config::HealthCheck check = *group->settings().health;
    OriginServer& server = group->servers()[index];
    const std::string problem = co_await probe(server, check);
    if (server.set_healthy(problem.empty())) {
      log("origin {} {}", server.settings().url,
          problem.empty() ? "is healthy again" : "failed its health check: " + problem);
    }
    group.reset();
    co_await sleep_for(check.interval);
  }
}

}  // namespace

void start_health_checks(const std::shared_ptr<OriginGroup>& group) {
  if (!group->settings().health) return;
  for (std::size_t index = 0; index < group->servers().size(); ++index)
    EventLoop::current().spawn(watch(group, index));
}

}  // namespace hyperpage
