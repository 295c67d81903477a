#pragma once

#include <optional>
#include <string>

#include "results/summary.hpp"
#include "results/verdict.hpp"
#include "simulator/sweep.hpp"

namespace prefetchlab::simulator {

/// What a sweep tells its user to do under one group's conditions.
struct SweepVerdict {
  /// The arm that was chosen within the budget.
  std::optional<std::size_t> best;
  /// Whether that arm still gains on the later half, or has too few clients to tell.
  bool helps = false;
  /// The finding and, if prefetching does not help, why.
  std::string verdict;
  /// For a shell. It tries the chosen arm on the busiest hour of the later half; empty if none helps.
  std::string command;
  /// The page latency that the chosen arm saves on the later half. A saving too small to be useful has no
  /// interval.
  results::Saving saving;
};

/// What sets a point apart from the others of its group.
std::string label_of(const results::Arm& arm);

SweepVerdict verdict_of(const experiment::Experiment& asked, const experiment::Workload& workload,
                        const SweptGroup& swept, double budget);

/// A whole sweep.
struct SweepResult {
  /// Without arms.
  results::Summary heading;
  double budget = 0;
  TraceTime half_time;
  std::vector<SweptGroup> groups;
  /// One for each group.
  std::vector<SweepVerdict> advice;
};

Json sweep_json(const SweepResult& sweep);
std::string sweep_text(const SweepResult& sweep);

}  // namespace prefetchlab::simulator
