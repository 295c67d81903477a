#include "results/recorder.hpp"

#include <utility>

#include "base/lists.hpp"

namespace prefetchlab::results {

Outcome Recorder::reuse(ClientId client, cache::PrefetchId brought_by, bool waited) {
  // A prefetch that only a machine takes has helped nobody.
  if (brought_by == cache::no_prefetch || !tally.measures(client))
    return waited ? Outcome::miss : Outcome::hit;
  auto& use = by_id(uses_, brought_by);
  if (use && use != Outcome::wasted) return waited ? Outcome::prefetch_late : Outcome::hit;
  if (std::exchange(use, waited ? Outcome::late : Outcome::used)) {
    auto ended = unused_[brought_by];
    ended.outcome = *use;
    settle(ended);
  }
  return waited ? Outcome::prefetch_late : Outcome::prefetch_hit;
}

void Recorder::add_demand(const RequestRecord& record) {
  if (!tally.measures(record.client)) return tally.add_unmeasured(record);
  const auto* page = tally.add_demand(record);
  if (sink_) sink_(record, page);
}

void Recorder::add_prefetch(RequestRecord record) {
  auto& use = by_id(uses_, record.prefetch);
  if (record.outcome == Outcome::wasted && use) record.outcome = *use;
  tally.add_prefetch(record);
  if (record.outcome != Outcome::wasted) return settle(record);
  use = Outcome::wasted;
  by_id(unused_, record.prefetch) = record;
}

void Recorder::settle(const RequestRecord& record) {
  tally.settle_prefetch(record);
  if (sink_) sink_(record, nullptr);
}

ArmResult Recorder::finish(Arm arm) && {
  for (cache::PrefetchId id = 0; id < uses_.size(); ++id) {
    if (uses_[id] == Outcome::wasted) settle(unused_[id]);
  }
  return std::move(tally).finish(std::move(arm));
}

}  // namespace prefetchlab::results
