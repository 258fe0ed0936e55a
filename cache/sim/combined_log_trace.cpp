// The common and combined logs of nginx and Apache:
//   [host:port] client ident user [time] "request" status bytes ["referrer" "agent"] [more fields]
#include <algorithm>
#include <array>

#include "cache/http/fields.h"
#include "cache/sim/record.h"

namespace hyperpage::sim {
namespace {

struct Entry {
  std::string_view host;
  std::string_view request;
  double time;
  std::uint64_t status;
  std::uint64_t bytes;
  std::string_view rest;
};

// The text up to the next space that is outside quotes. Apache writes a quote within them as \".
std::string_view take_field(std::string_view& text) {
  text = trim(text);
  std::size_t end = 0;
  for (bool quoted = false; end < text.size() && (quoted || (text[end] != ' ' && text[end] != '\t')); ++end) {
    if (text[end] == '"') quoted = !quoted;
    if (text[end] == '\\' && end + 1 < text.size()) ++end;
  }
  const std::string_view field = text.substr(0, end);
  text.remove_prefix(end);
  return field;
}

// Apache's vhost_combined starts with "example.com:443", where the others have the client's address.
std::string_view virtual_host(std::string_view prefix) {
  std::string_view port = take_until(prefix, ' ');
  const std::string_view host = take_until(port, ':');
  return parse_digits(port) && std::ranges::count(prefix, ' ') >= 2 ? host : std::string_view();
}

std::optional<Entry> parse_entry(std::string_view line) {
  const std::size_t open = line.find(" [");
  if (open == std::string_view::npos) return std::nullopt;
  std::string_view rest = line.substr(open + 2);
  const auto time = parse_log_time(take_until(rest, ']'));
  const std::string_view request = take_field(rest);
  const auto status = parse_digits(take_field(rest));
  const std::string_view size = take_field(rest);
  const auto bytes = size == "-" ? 0 : parse_digits(size);
  if (!time || !request.starts_with('"') || !status || !bytes) return std::nullopt;
  if (static_cast<double>(*bytes) > most_bytes) return std::nullopt;
  return Entry{virtual_host(line.substr(0, open)), unquote(request), *time, *status, *bytes, rest};
}

// nginx writes seconds, always with a decimal point. Apache's %D writes whole microseconds.
std::optional<double> request_time_ms(std::string_view rest) {
  if (trim(rest).starts_with('"')) {
    take_field(rest);  // the referrer
    take_field(rest);  // the user agent
  }
  std::optional<double> from_microseconds;
  for (std::string_view field = take_field(rest); !field.empty(); field = take_field(rest)) {
    if (field.starts_with("rt=") || field.starts_with("request_time=")) take_until(field, '=');
    const auto number = parse_amount(unquote(field));
    if (!number) continue;
    if (field.find('.') != std::string_view::npos) return std::min(*number * 1000, most_cost_ms);
    from_microseconds = std::min(*number / 1000, most_cost_ms);
  }
  return from_microseconds;
}

class CombinedLogTrace final : public LogReader {
 public:
  using LogReader::LogReader;

 private:
  std::string_view read(std::string_view line, Record& record) override;
};

std::string_view CombinedLogTrace::read(std::string_view line, Record& record) {
  constexpr std::array<std::uint64_t, 8> storable{200, 203, 204, 300, 301, 308, 404, 410};
  auto entry = parse_entry(line);
  if (!entry) return "not in the common or combined log format";
  const std::string_view method = take_until(entry->request, ' ');
  if (method != "GET" && method != "HEAD") return "neither GET nor HEAD";
  const bool is_partial = entry->status == 206 || entry->status == 304;
  if (!is_partial && std::ranges::count(storable, entry->status) == 0) return "a status that is not cached";

  record = {.host = entry->host, .time = entry->time, .is_error = entry->status >= 400};
  set_url(record, before(entry->request, ' '));
  if (record.target.empty()) return "the request has no path";
  // Any other reply shows that the page was wanted, but neither its size nor its cost.
  if (method == "GET" && !is_partial) {
    record.bytes = entry->bytes;
    record.cost_ms = request_time_ms(entry->rest);
  }
  return {};
}

}  // namespace

std::unique_ptr<RecordReader> open_combined_log(std::string_view line, LineReader& lines,
                                                SkippedLines& skipped) {
  if (!parse_entry(line)) return nullptr;
  lines.put_back();
  return std::make_unique<CombinedLogTrace>(lines, skipped);
}

}  // namespace hyperpage::sim
