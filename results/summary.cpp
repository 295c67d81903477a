#include "results/summary.hpp"

#include <fmt/core.h>

namespace prefetchlab::results {
namespace {

Json latency_json(const Spread& spread) {
  return {{"mean", or_null(spread.mean)},
          {"p50", or_null(spread.p50)},
          {"p75", or_null(spread.p75)},
          {"p90", or_null(spread.p90)},
          {"p99", or_null(spread.p99)}};
}

Json traffic_json(const Traffic& traffic) {
  return {{"requests", traffic.requests}, {"bytes", traffic.bytes}};
}

Json prefetches_json(const ArmCounts& counts) {
  const auto& prefetches = counts.prefetches;
  return {{"issued", prefetches.issued},
          {"fetched", prefetches.fetched},
          {"used", prefetches.used},
          {"late", prefetches.late},
          {"wasted", prefetches.wasted},
          {"not_found", prefetches.not_found},
          {"errors", prefetches.errors},
          {"dropped", prefetches.dropped},
          {"bytes", prefetches.bytes},
          {"wasted_bytes", prefetches.wasted_bytes},
          {"per_request", or_null(ratio(prefetches.issued, counts.requests))},
          {"average_rank", or_null(ratio(prefetches.used_ranks, prefetches.used))}};
}

Json link_json(const LinkFigures& link) {
  return {{"back_end", link.back_end},
          {"congestion_control", link.congestion_control},
          {"round_trip_before_ms", or_null(link.round_trip_before_ms)},
          {"round_trip_after_ms", or_null(link.round_trip_after_ms)},
          {"packets", link.packets},
          {"dropped", link.dropped},
          {"dropped_by_queue", link.dropped_by_queue}};
}

void add_live_figures(const ArmResult& result, Json& json) {
  if (result.link) json["link"] = link_json(*result.link);
  if (result.link && result.link->access) json["access_link"] = link_json(*result.link->access);
  for (const auto& check : result.checks) {
    json["checks"][check.name] = {{"passed", check.passed}, {"detail", check.detail}};
  }
}

}  // namespace

std::vector<std::string> Summary::problems() const {
  if (!cut_off.empty()) return {cut_off};
  std::vector<std::string> problems;
  for (const auto& result : arms) {
    for (const auto& check : result.checks) {
      if (!check.passed) problems.push_back(fmt::format("arm {}: {}", result.arm.name, check.detail));
    }
  }
  return problems;
}

bool is_replay(const Json& settings) { return settings.value("proxy", "").find(':') != std::string::npos; }

Json misses_json(const cache::Misses& misses) {
  Json json;
  for (std::size_t i = 0; i < misses.counts.size(); ++i)
    json[cache::Misses::names.at(i)] = misses.counts.at(i);
  return json;
}

Json comparison_json(const Comparison& comparison) {
  return {{"hit_rate_gain", or_null(comparison.hit_rate_gain)},
          {"latency_saved", or_null(comparison.latency_saved)},
          {"page_latency_saved", or_null(comparison.page_latency_saved)},
          {"traffic_increase", or_null(comparison.traffic_increase)},
          {"object_traffic_increase", or_null(comparison.object_traffic_increase)}};
}

Json arm_json(const ArmResult& result, const ArmResult& baseline) {
  const auto& counts = result.counts;
  const auto& prefetches = counts.prefetches;
  Json outcomes;
  Json latencies;
  for (const auto outcome : demand_outcomes) {
    outcomes[name_of(outcome)] = counts.of(outcome);
    latencies[name_of(outcome)] = or_null(result.mean_latency(outcome));
  }
  Json json{{"name", result.arm.name},
            {"change", result.arm.change.empty() ? Json() : Json(result.arm.change)},
            {"predictor", result.arm.predictor},
            {"resolved_predictor", result.arm.resolved_predictor},
            {"bound", result.arm.is_bound},
            {"requests", counts.requests},
            {"pages", result.pages()},
            {"bytes", counts.bytes},
            {"outcomes", outcomes},
            {"misses", counts.misses ? misses_json(*counts.misses) : Json()},
            {"hit_rate", or_null(result.hit_rate())},
            {"served_by_prefetch", or_null(result.served_by_prefetch())},
            {"byte_hit_rate", or_null(ratio(counts.hit_bytes, counts.bytes))},
            {"latency_ms", latency_json(result.latency)},
            {"page_latency_ms", latency_json(result.page_latency)},
            {"first_byte_ms", latency_json(result.first_byte)},
            {"first_paint_ms", latency_json(result.first_paint)},
            {"evidence", result.evidence},
            {"evidence_detail", result.evidence_detail.empty() ? Json() : Json(result.evidence_detail)},
            {"mean_latency_ms_by_outcome", latencies},
            {"lateness_ms",
             {{"p50", or_null(result.lateness.p50)},
              {"p99", or_null(result.lateness.p99)},
              {"max", or_null(result.lateness.max)}}},
            {"origin", traffic_json(counts.origin)},
            {"traffic", traffic_json(result.traffic)},
            {"unmeasured",
             {{"requests", counts.unmeasured.requests}, {"origin", traffic_json(counts.unmeasured.origin)}}},
            {"too_large", traffic_json(result.too_large)},
            {"prefetches", prefetches_json(counts)},
            {"precision", or_null(result.precision())},
            {"recall", or_null(result.recall())},
            {"byte_precision", or_null(ratio(prefetches.used_bytes, prefetches.bytes))},
            {"byte_recall", or_null(ratio(prefetches.used_bytes, counts.bytes))},
            {"waste_over_useful_traffic",
             or_null(ratio(prefetches.wasted_bytes, result.traffic.bytes - prefetches.wasted_bytes))},
            {"model",
             {{"nodes", counts.model_nodes},
              {"bytes", counts.model_bytes},
              {"path_utilisation", or_null(result.path_utilisation)}}},
            {"versus_baseline", comparison_json(compare(result, baseline))}};
  add_live_figures(result, json);
  return json;
}

Json heading_json(const Summary& summary) {
  const auto problems = summary.problems();
  auto warnings = summary.warnings;
  for (const auto& problem : problems) warnings.push_back("not valid: " + problem);
  return {{"format", summary_format},         {"mode", summary.live ? "live" : "simulated"},
          {"valid", problems.empty()},        {"complete", summary.cut_off.empty()},
          {"synthetic", summary.synthetic},   {"warnings", warnings},
          {"conditions", summary.conditions}, {"window", summary.window},
          {"reading", summary.reading},       {"scope", summary.scope.empty() ? Json() : Json(summary.scope)},
          {"settings", summary.settings},     {"provenance", summary.provenance}};
}

Json summary_json(const Summary& summary) {
  auto json = heading_json(summary);
  auto& arms = json["arms"] = Json::array();
  for (const auto& result : summary.arms) arms.push_back(arm_json(result, summary.arms.front()));
  return json;
}

}  // namespace prefetchlab::results
