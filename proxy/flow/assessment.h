#pragma once

#include <optional>
#include <string>

#include "cache/fill/answer.h"
#include "cache/fill/draft.h"
#include "proxy/flow/order.h"
#include "proxy/flow/worker.h"

namespace hyperpage {

// The header of the origin's reply, and what else is known by the time it is in.
struct Received {
  ReplyHead head;
  std::optional<std::uint64_t> length;
  Timing timing;
  RenderReport report;
  std::uint64_t origin = 0;
};

// Decides what one reply means for the cache: whether it may be stored and shared, its class and cost,
// and what to remember if it leaves no page. It never waits.
class Assessment {
 public:
  Assessment(Worker& worker, const Order& order, const Received& reply)
      : worker_(worker), order_(order), reply_(reply) {}

  // Neither sets the answer's header. A page that a purge since `token` names is not to be stored.
  Answer of_full_reply(PurgeToken token);
  Answer of_not_modified(PurgeToken token);

  // Whether a reply that is not stored still shows the stale page to be out of date.
  bool supersedes_stale_page() const;

  // The page again, for a body that turned out too large to recode.
  Page draft_as_sent() const { return draft(reply_.head, false); }

  void note_too_large() const { leave_hint(order_.fill_name, Hint::unshared); }

  // Takes the render as a sample of its class's cost, where it is one. Returns its cost.
  double note_rendered(Duration elapsed, bool is_page) const;

 private:
  Detail objection() const;
  void classify();
  Page draft(ReplyHead head, bool recodable) const;
  void offer(Answer& answer, Page page, PurgeToken token) const;
  void leave_hints(const Answer& answer) const;
  void leave_hint(const std::string& name, Hint hint) const;

  Worker& worker_;
  const Order& order_;
  const Received& reply_;
  Verdict verdict_;
  std::string class_name_;
  std::optional<ClassId> cost_class_;
};

}  // namespace hyperpage
