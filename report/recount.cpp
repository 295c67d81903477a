#include "report/recount.hpp"

#include "results/summary.hpp"
#include "results/tally.hpp"

namespace prefetchlab::report {

std::vector<results::ArmResult> recount(const StoredArm& arm, const ClientGroups& groups, std::size_t count) {
  const results::TallyPlan plan{.page_of = {{results::TallyPlan::no_page}, budget_of(arm.requests)}};
  std::vector<results::Tally> tallies(count, results::Tally(plan));
  for (const auto& request : arm.requests) {
    const auto group = groups[request.client];
    if (group) tallies[*group].add_demand({.outcome = request.outcome, .done = request.latency});
  }
  for (const auto& prefetch : arm.prefetches) {
    const auto group = groups[prefetch.client];
    if (!group) continue;
    const results::RequestRecord record{.outcome = prefetch.outcome, .prefetch = 1};
    tallies[*group].add_prefetch(record);
    tallies[*group].settle_prefetch(record);
  }
  std::vector<results::ArmResult> results;
  results.reserve(count);
  for (auto& tally : tallies) results.push_back(std::move(tally).finish({arm.name}));
  return results;
}

Json recount_json(const results::ArmResult& result, const results::ArmResult& baseline, bool complete) {
  const auto all = results::arm_json(result, baseline);
  Json json;
  const auto copy = [&](std::initializer_list<const char*> paths) {
    for (const auto* path : paths) json[Json::json_pointer(path)] = all.at(Json::json_pointer(path));
  };
  copy({"/name", "/requests", "/outcomes", "/hit_rate", "/latency_ms", "/mean_latency_ms_by_outcome"});
  if (complete) {
    copy({"/prefetches/issued", "/prefetches/used", "/prefetches/per_request", "/precision", "/recall",
          "/versus_baseline/hit_rate_gain", "/versus_baseline/latency_saved"});
  }
  return json;
}

}  // namespace prefetchlab::report
