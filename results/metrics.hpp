#pragma once

#include <memory>
#include <string>

#include "results/arm_result.hpp"
#include "results/live_status.hpp"
#include "results/summary.hpp"

namespace prefetchlab::results {

/// One arm's Prometheus metrics. Its counters follow the arm's tally, so they end at summary.json's figures.
class ArmMetrics {
 public:
  struct Series;
  explicit ArmMetrics(std::unique_ptr<Series> series);
  ArmMetrics(ArmMetrics&&) noexcept;
  ~ArmMetrics();

  /// `page` is the latency of the page that the request ends, which is put under the request's outcome.
  void observe_demand(const RequestRecord& record, std::optional<Duration> page);
  /// `planned_requests` is the number in the whole window.
  void update(const ArmCounts& counts, const LinkFigures& link, std::uint64_t planned_requests);

 private:
  std::unique_ptr<Series> series_;
};

/// The metrics of all arms.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  /// What is returned must not outlive this object. Its series stay when it goes, and a repeat of the run
  /// that adds the same name goes on counting in them.
  ArmMetrics add_arm(const std::string& name);
  /// For the info metric of each arm that is added from now on.
  void name_run(std::string name) { run_ = std::move(name); }

  /// Adds the checks of a run that has ended.
  void conclude(const Summary& summary);
  /// In Prometheus's text format.
  std::string text() const;

  LiveStatus& status() { return status_; }
  const LiveStatus& status() const { return status_; }

 private:
  struct Registry;
  std::unique_ptr<Registry> registry_;
  LiveStatus status_;
  std::string run_;
};

}  // namespace prefetchlab::results
