#pragma once

#include "advice/advice.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// Caching alone. Bad settings are an InputError.
experiment::ArmSetup baseline_of(const experiment::Experiment& experiment);

/// A way to prefetch, with the experiment in which it is tried.
struct Technique {
  std::string name;
  experiment::Experiment experiment;
  /// If it is only for comparison, why.
  std::string objection;
  /// Whether its models have to leave room for a very large log.
  bool saves_memory = false;

  /// With `none`, its baseline_of().
  experiment::ArmSetup arm(const std::string& predictor) const;
  /// The settings to choose among. The first is kept unless another is clearly better.
  std::vector<std::string> predictors(double budget) const;
  /// Without figures.
  Option option(const std::string& predictor) const;
};

/// Those that fit an experiment with a scenario, and first one of its own placement. `own` has what the user
/// set.
std::vector<Technique> techniques_for(const experiment::Experiment& experiment,
                                      const experiment::Options& own, const experiment::Workload& workload);

/// What could be done in place of prefetching.
struct Alternative {
  /// Without figures.
  Option option;
  experiment::ArmSetup arm;
};

/// Only one who `owns_origin` may decide to serve stale copies.
std::vector<Alternative> alternatives_to(const experiment::ArmSetup& baseline, cache::Protocol protocol,
                                         bool owns_origin);

/// With words in capitals for what only the user knows.
std::string agent_command_line(const std::string& predictor);

}  // namespace prefetchlab::advice
