#pragma once

#include "advice/advice.hpp"
#include "changes/plan.hpp"

namespace prefetchlab::advice {

/// Caching alone. Bad settings are an InputError.
experiment::ArmSetup baseline_of(const experiment::Experiment& experiment);

/// A change that prefetches, with the experiment in which it is tried.
struct Technique {
  changes::Step step;
  experiment::Experiment experiment;
  /// If it is only for comparison, why.
  std::string objection;
  /// Whether its models have to leave room for a very large log.
  bool saves_memory = false;
  /// For document rules, the only one to try, unless it is empty.
  std::string eagerness;

  const std::string& name() const { return step.change->name; }
  bool takes_predictor() const { return !step.change->prefetching->usual_predictor.empty(); }
  /// A setting is a predictor, or else the values of the change's own keys. With `none`, it is the baseline.
  experiment::ArmSetup arm(const std::string& setting) const;
  /// The settings to choose among. The first is kept unless another is clearly better.
  std::vector<std::string> settings(double budget) const;
  /// Without figures.
  Option option(const std::string& setting) const;
};

/// Those that fit an experiment with a scenario, and first one of its own placement. All have the same
/// caches, and so the same baseline. `own` has what the user set.
std::vector<Technique> techniques_for(const experiment::Experiment& experiment,
                                      const experiment::Options& own, const experiment::Workload& workload);

/// Consecutive techniques that have one placement, and so one baseline.
struct PlacementGroup {
  experiment::ArmSetup baseline;
  std::size_t from = 0, to = 0;
};

/// The first has the placement of `today`. It has no techniques if the user has left them all out.
std::vector<PlacementGroup> groups_by_placement(const experiment::ArmSetup& today,
                                                const std::vector<Technique>& techniques);

/// A change that does not prefetch.
struct Alternative {
  /// Without figures.
  Option option;
  experiment::ArmSetup arm;
};

/// Those that fit an experiment with a scenario.
std::vector<Alternative> alternatives_for(const experiment::Experiment& experiment,
                                          const experiment::Workload& workload);

}  // namespace prefetchlab::advice
