#pragma once

#include "experiment/workload.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::advice {

/// A live run that is short, and gives the answer of the log's own speed.
struct ConfirmationPlan {
  experiment::Experiment experiment;
  /// The page latency that the simulator saves on its pages at the log's own speed, for each arm after the
  /// baseline.
  std::vector<results::Figure> simulated;
  std::vector<std::string> warnings;
};

/// Chooses the window and the pace for an experiment. It draws on the first of `parts` that has enough pages;
/// each ends with the log.
ConfirmationPlan plan_confirmation(experiment::Experiment experiment, const experiment::Workload& whole,
                                   const std::vector<trace::Window>& parts);

}  // namespace prefetchlab::advice
