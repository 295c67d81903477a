#pragma once

#include "experiment/workload.hpp"
#include "results/csv.hpp"
#include "results/metrics.hpp"
#include "results/stamp_resolver.hpp"

namespace prefetchlab::controller {

/// Takes a live arm's reports to its rows, its metrics and its result.
class LiveRecorder {
 public:
  /// All that is passed in outlives it. `sources` is the number of roles that report records.
  LiveRecorder(const experiment::Workload& workload, const experiment::ArmSetup& setup, std::size_t sources,
               results::RecordFiles& rows, results::Metrics& metrics);
  LiveRecorder(const LiveRecorder&) = delete;
  LiveRecorder& operator=(const LiveRecorder&) = delete;

  void add(std::size_t source, wire::Report report, const results::LinkFigures& link = {});
  const results::StampResolver& stamps() const { return stamps_; }
  results::ArmCounts& counts() { return recorder_.tally.counts(); }
  results::ArmResult close(const results::LinkFigures& link = {});

 private:
  results::StampResolver::Subject identify(const wire::Transfer& transfer);

  const experiment::Workload& workload_;
  const experiment::ArmSetup& setup_;
  results::ArmMetrics metrics_;
  StringTable unlogged_urls_;
  results::Recorder recorder_;
  results::StampResolver stamps_;
};

}  // namespace prefetchlab::controller
