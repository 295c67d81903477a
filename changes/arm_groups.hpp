#pragma once

#include "changes/arms.hpp"

namespace prefetchlab::changes {

/// Arms that differ only in their predictors and changes, and so share a baseline.
struct ArmGroup {
  /// The settings in which it differs from other groups; empty if it is the only one.
  std::string name;
  /// The baseline is first.
  std::vector<ArmSetup> arms;
};

/// Expands the grids of an experiment. Without any predictor or change, it takes each predictor's own grids.
std::vector<ArmGroup> expand_experiment(const experiment::Experiment& experiment);
/// The arms as they were asked for, grids and all, for the file that repeats the sweep.
std::vector<ArmSetup> grids_as_arms(const experiment::Experiment& experiment);

/// Those of all groups, in their order.
std::vector<experiment::ArmSetup> arms_of(const std::vector<ArmGroup>& groups);

}  // namespace prefetchlab::changes
