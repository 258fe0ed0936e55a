#include "cache/fill/fill_table.h"

#include <utility>

namespace hyperpage {
namespace {

constexpr int most_restarts_on_suspicion = 2;

}  // namespace

FillTable::Duty::Duty(std::shared_ptr<Fill> fill, FillTable* table, std::string name)
    : fill_(std::move(fill)), table_(table), name_(std::move(name)) {}

FillTable::Duty::Duty(Duty&& other) noexcept
    : fill_(std::move(other.fill_)),
      table_(std::exchange(other.table_, nullptr)),
      name_(std::move(other.name_)) {}

FillTable::Duty::~Duty() {
  unlist();
  if (fill_) fill_->fail();
}

void FillTable::Duty::unlist() {
  if (table_) std::exchange(table_, nullptr)->unlist(name_, *fill_);
}

FillTable::Place FillTable::join(const std::string& name, std::string_view url, Fill::Wake wake) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[name];
  if (entry.fill && !is_overtaken(entry, url)) {
    if (auto reader = Fill::Reader::join(entry.fill, wake)) return {.reader = std::move(reader)};
  }
  entry = {.fill = std::make_shared<Fill>(purges_.token()), .restarts = entry.fill ? entry.restarts + 1 : 0};
  return {Fill::Reader::join(entry.fill, std::move(wake)), Duty(entry.fill, this, name)};
}

FillTable::Place FillTable::start_alone(Fill::Wake wake) const {
  const auto fill = std::make_shared<Fill>(purges_.token());
  return {Fill::Reader::join(fill, std::move(wake)), Duty(fill)};
}

// Until the origin answers, nobody knows whether a purge by tag or class names the page, so a new fill
// starts. But a stream of such purges must not turn into a stream of renders: after a few restarts,
// requests wait for the answer and check it then, as every waiter does.
bool FillTable::is_overtaken(const Entry& entry, std::string_view url) const {
  const PurgeToken token = entry.fill->token();
  if (const Answer* answer = entry.fill->answer(); answer && answer->page)
    return purges_.overtakes(*answer->page, token);
  return purges_.overtakes(PurgeSubject{.url = url}, token) ||
         (purges_.has_broad_since(token) && entry.restarts < most_restarts_on_suspicion);
}

void FillTable::unlist(const std::string& name, const Fill& fill) {
  const std::lock_guard lock(mutex_);
  const auto entry = entries_.find(name);
  if (entry != entries_.end() && entry->second.fill.get() == &fill) entries_.erase(entry);
}

}  // namespace hyperpage
