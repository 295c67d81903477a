#pragma once

#include "experiment/experiment.hpp"

namespace prefetchlab::advice {

/// The text of a scenario's file. An unknown name is an InputError.
std::string_view scenario_text(std::string_view name);
/// What that file sets.
experiment::Options scenario_options(std::string_view name);

/// The experiment, with a scenario's values wherever it has none of its own.
experiment::Experiment with_scenario(experiment::Experiment experiment, std::string_view name);

/// Experiment::load(), with the scenario that the flags or the file name.
experiment::Experiment load_experiment(const std::vector<std::string>& operands,
                                       const experiment::Options& flags, const MemoryBudget& memory);

struct InferredScenario {
  std::string name;
  /// What in the log shows it.
  std::string reason;
};

/// Goes by the requests of the trace's audience.
InferredScenario infer_scenario(const trace::Trace& trace);

}  // namespace prefetchlab::advice
