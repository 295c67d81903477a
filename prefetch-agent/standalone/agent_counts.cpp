#include "prefetch-agent/standalone/agent_counts.hpp"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <span>
#include <vector>

namespace prefetchlab::agent {

std::string AgentCounts::metrics_text() const {
  using prometheus::MetricType;
  std::vector<prometheus::MetricFamily> families;
  const auto family = [&](const std::string& name, const char* help) {
    families.push_back(
        {"prefetchlab_" + name, help, name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge});
  };
  const auto series = [&](auto value) -> auto& {
    auto& metric = families.back().metric.emplace_back();
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
    metric.label = {{"arm", "agent"}};
    return metric.label;
  };
  const auto single = [&](const char* name, const char* help, auto value) {
    family(name, help);
    series(value);
  };
  const auto labelled = [&](const char* label, const std::vector<const char*>& words,
                            std::span<const std::uint64_t> values) {
    for (std::size_t i = 0; i < values.size(); ++i) series(values[i]).push_back({label, words.at(i)});
  };

  family("agent_lines_total", "Lines of the proxy's log.");
  labelled("use", {"learned", "own", "other_client", "not_prefetchable", "no_room", "unreadable"}, lines);
  family("agent_withheld_total", "Prefetches that were not sent.");
  labelled("reason", {"dry_run", "not_allowed", "backing_off", "link_busy", "over_budget", "low_precision"},
           withheld);
  family("agent_answers_total", "Prefetches that have ended.");
  labelled("result", {result_names.begin(), result_names.end()}, results);
  single("prefetches_total", "Prefetches issued.", issued);
  single("agent_refreshes_total", "Of those, refreshes of fresh copies.", refreshes);
  family("agent_outcomes_total", "Prefetches whose use the log has settled.");
  labelled("outcome", {"used", "wasted"}, std::array{uses.used, uses.wasted});
  single("agent_wasted_bytes_total", "Bytes of the wasted ones.", uses.wasted_bytes);
  if (precision)
    single("agent_precision", "The share of the recently settled prefetches that were used.", *precision);
  single("prefetches_dropped_total", "Prefetches that a full queue dropped.", dropped);
  single("prefetch_bytes_total", "Bytes that prefetches brought.", bytes);
  single("model_nodes", "Nodes in the predictor's model.", model.nodes);
  single("model_bytes", "Memory that the predictor's model takes.", model.bytes);
  single("agent_names_bytes", "Memory that is counted for URLs and clients.", names_bytes);
  single("agent_names_forgotten_total", "URLs and clients that were forgotten to make room.",
         names_forgotten);
  single("agent_budget_left_bytes", "What may still be prefetched now.", budget_left);
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace prefetchlab::agent
