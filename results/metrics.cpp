#include "results/metrics.hpp"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"

namespace prefetchlab::results {
namespace {

struct CounterType {
  const char* name;
  const char* help;
  std::uint64_t (*value)(const ArmCounts& counts, const LinkFigures& link);
};

template <std::uint64_t PrefetchCounts::* count>
std::uint64_t prefetch_count(const ArmCounts& counts, const LinkFigures&) {
  return counts.prefetches.*count;
}

constexpr auto counter_types = std::to_array<CounterType>({
    {"prefetches_total", "Prefetches issued.", prefetch_count<&PrefetchCounts::issued>},
    {"prefetches_fetched_total", "Prefetches that brought a copy.", prefetch_count<&PrefetchCounts::fetched>},
    {"prefetches_used_total", "Prefetches used, in time or late.", prefetch_count<&PrefetchCounts::used>},
    {"prefetches_late_total", "Prefetches used while under way.", prefetch_count<&PrefetchCounts::late>},
    {"prefetches_wasted_total", "Prefetches that nothing used by the end.",
     prefetch_count<&PrefetchCounts::wasted>},
    {"prefetches_dropped_total", "Prefetches that a full queue dropped.",
     prefetch_count<&PrefetchCounts::dropped>},
    {"prefetch_bytes_total", "Bytes that prefetches brought.", prefetch_count<&PrefetchCounts::bytes>},
    {"prefetch_used_bytes_total", "Bytes of used prefetches.", prefetch_count<&PrefetchCounts::used_bytes>},
    {"prefetch_wasted_bytes_total", "Bytes of wasted prefetches.",
     prefetch_count<&PrefetchCounts::wasted_bytes>},
    {"origin_requests_total", "Answers of the origin.",
     [](const ArmCounts& counts, const LinkFigures&) { return counts.origin.requests; }},
    {"origin_bytes_total", "Body bytes that the origin sent.",
     [](const ArmCounts& counts, const LinkFigures&) { return counts.origin.bytes; }},
    {"link_packets_total", "Packets that the link carried.",
     [](const ArmCounts&, const LinkFigures& link) { return link.packets; }},
    {"link_dropped_packets_total", "Packets that the link dropped.",
     [](const ArmCounts&, const LinkFigures& link) { return link.dropped; }},
});

/// Finer around the round trips that users emulate.
const prometheus::Histogram::BucketBoundaries latency_buckets{0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05,
                                                              0.1,    0.15,  0.2,   0.25,  0.3,  0.4,  0.5,
                                                              0.75,   1,     1.5,   2.5,   5,    10,   30};

/// A counter that follows a count of one run, on top of what earlier runs left in it.
class FollowingCounter {
 public:
  explicit FollowingCounter(prometheus::Counter& counter) : counter_(&counter) {}
  void raise_to(std::uint64_t count) {
    counter_->Increment(static_cast<double>(count) - static_cast<double>(std::exchange(count_, count)));
  }

 private:
  prometheus::Counter* counter_;
  std::uint64_t count_ = 0;
};

}  // namespace

struct ArmMetrics::Series {
  std::vector<FollowingCounter> requests;
  std::vector<prometheus::Histogram*> latencies;
  std::vector<prometheus::Histogram*> page_latencies;
  std::vector<FollowingCounter> counters;
  prometheus::Histogram& lateness;
  prometheus::Gauge& hit_rate;
  prometheus::Gauge& queued;
  prometheus::Gauge& model_nodes;
  prometheus::Gauge& model_bytes;
  prometheus::Gauge& progress;
  LiveArm& live;
};

ArmMetrics::ArmMetrics(std::unique_ptr<Series> series) : series_(std::move(series)) {}
ArmMetrics::ArmMetrics(ArmMetrics&&) noexcept = default;
ArmMetrics::~ArmMetrics() = default;

void ArmMetrics::observe_demand(const RequestRecord& record, std::optional<Duration> page) {
  const auto outcome = index_of(record.outcome);
  series_->latencies[outcome]->Observe(to_seconds(record.done - record.planned));
  if (page) series_->page_latencies[outcome]->Observe(to_seconds(*page));
  series_->lateness.Observe(to_seconds(std::max(record.sent - record.ready, 0us)));
  series_->live.observe(record, page);
}

void ArmMetrics::update(const ArmCounts& counts, const LinkFigures& link, std::uint64_t planned_requests) {
  for (const auto outcome : demand_outcomes)
    series_->requests[index_of(outcome)].raise_to(counts.of(outcome));
  for (std::size_t i = 0; i < counter_types.size(); ++i) {
    series_->counters[i].raise_to(counter_types[i].value(counts, link));
  }
  const double progress = ratio(counts.requests, planned_requests).value_or(0);
  series_->hit_rate.Set(ArmResult{.counts = counts}.hit_rate().value_or(NAN));
  series_->queued.Set(static_cast<double>(link.queued));
  series_->model_nodes.Set(static_cast<double>(counts.model_nodes));
  series_->model_bytes.Set(static_cast<double>(counts.model_bytes));
  series_->progress.Set(progress);
  series_->live.update(counts, link, progress);
}

struct Metrics::Registry : prometheus::Registry {
  auto& family(auto builder, const std::string& metric, const char* help) {
    return builder.Name("prefetchlab_" + metric).Help(help).Register(*this);
  }
  prometheus::Counter& counter(const char* metric, const char* help, const prometheus::Labels& labels) {
    return family(prometheus::BuildCounter(), metric, help).Add(labels);
  }
  prometheus::Gauge& gauge(const char* metric, const char* help, const prometheus::Labels& labels) {
    return family(prometheus::BuildGauge(), metric, help).Add(labels);
  }
  prometheus::Histogram& histogram(const char* metric, const char* help, const prometheus::Labels& labels) {
    return family(prometheus::BuildHistogram(), metric, help).Add(labels, latency_buckets);
  }
};

Metrics::Metrics() : registry_(std::make_unique<Registry>()) {}
Metrics::~Metrics() = default;

ArmMetrics Metrics::add_arm(const std::string& name) {
  const prometheus::Labels labels{{"arm", printable(name)}};
  auto& all = *registry_;
  ArmMetrics::Series series{
      .lateness = all.histogram("lateness_seconds", "How late the load generator sent a request.", labels),
      .hit_rate = all.gauge("hit_ratio", "The hit rate of the run so far.", labels),
      .queued = all.gauge("link_queued_packets", "Packets that wait in the link's queues.", labels),
      .model_nodes = all.gauge("model_nodes", "Nodes in the predictor's model.", labels),
      .model_bytes = all.gauge("model_bytes", "Memory that the predictor's model takes.", labels),
      .progress = all.gauge("progress_ratio", "The share of the window's requests that have ended.", labels),
      .live = status_.add_arm(printable(name))};
  if (!run_.empty())
    all.gauge("run_info", "Always 1. Its label names the run that the arm is part of.",
              {{"arm", printable(name)}, {"run", printable(run_)}})
        .Set(1);
  series.hit_rate.Set(NAN);
  series.progress.Set(0);
  for (const auto outcome : demand_outcomes) {
    auto own = labels;
    own["outcome"] = name_of(outcome);
    series.requests.emplace_back(all.counter("requests_total", "Demand requests.", own));
    series.latencies.push_back(
        &all.histogram("request_duration_seconds", "From a request's planned start to its last byte.", own));
    series.page_latencies.push_back(
        &all.histogram("page_duration_seconds",
                       "From a page's request to its last byte, by the last request's outcome.", own));
  }
  for (const auto& type : counter_types)
    series.counters.emplace_back(all.counter(type.name, type.help, labels));
  return ArmMetrics(std::make_unique<ArmMetrics::Series>(std::move(series)));
}

void Metrics::conclude(const Summary& summary) {
  for (const auto& result : summary.arms) {
    prometheus::Labels labels{{"arm", printable(result.arm.name)}};
    const bool valid = summary.cut_off.empty() && result.has_passed_checks();
    registry_->gauge("valid", "1 if the arm ran to its end and passed every check, else 0.", labels)
        .Set(valid ? 1 : 0);
    for (const auto& check : result.checks) {
      labels["check"] = check.name;
      registry_->gauge("check_passed", "1 if the arm passed the check, else 0.", labels)
          .Set(check.passed ? 1 : 0);
    }
  }
}

std::string Metrics::text() const { return prometheus::TextSerializer().Serialize(registry_->Collect()); }

}  // namespace prefetchlab::results
