#pragma once

#include <functional>

#include "results/tally.hpp"

namespace prefetchlab::results {

/// Takes one arm's records to its tally, and decides the outcomes that depend on other requests: who had a
/// hit, and which prefetch was used, late or wasted. Simulations and live runs both go through here.
class Recorder {
 public:
  /// Gets each record once its outcome is final, with the page that it completes or null.
  using Sink = std::function<void(const RequestRecord& record, const PageRecord* page)>;

  /// `plan` outlives the recorder.
  Recorder(const TallyPlan& plan, Sink sink) : tally(plan), sink_(std::move(sink)), unused_(plan.memory()) {}

  /// The outcome of a demand request that caused a fetch of its own.
  static Outcome fetch(bool cacheable) { return cacheable ? Outcome::miss : Outcome::uncacheable; }
  /// The outcome of one that got what another's fetch brought, and that `waited` for the origin or not.
  Outcome reuse(ClientId client, cache::PrefetchId brought_by, bool waited);

  void add_demand(const RequestRecord& record);
  /// One that has brought a copy comes as `wasted`, and stays so unless it is reused, before or after.
  void add_prefetch(RequestRecord record);
  ArmResult finish(Arm arm) &&;

  Tally tally;

 private:
  void settle(const RequestRecord& record);

  Sink sink_;
  /// By prefetch, what its first use made of it. One that has ended unused is `wasted` so far.
  std::vector<std::optional<Outcome>> uses_;
  /// By prefetch, the records of those.
  LargeVector<RequestRecord> unused_;
};

}  // namespace prefetchlab::results
