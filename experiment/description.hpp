#pragma once

#include "experiment/workload.hpp"
#include "results/summary.hpp"

namespace prefetchlab::experiment {

/// About the settings, and about how the log is read and replayed.
std::vector<std::string> log_warnings(const Workload& workload);

/// A summary without results: what is run, on what, and what is known beforehand to weaken the answer.
results::Summary describe_experiment(const Experiment& experiment, const Workload& workload,
                                     const std::vector<ArmSetup>& arms, Mode mode);

/// The forms of links and predictors, for --help.
std::string describe_experiment_values();

/// What a user should know when reading these results.
std::vector<std::string> result_warnings(const Workload& workload,
                                         const std::vector<results::ArmResult>& results);

/// Adds the warnings about further arms, and the hashes of their files.
void add_notes_on(const std::vector<ArmSetup>& arms, const Workload& workload, Mode mode,
                  results::Summary& summary);

}  // namespace prefetchlab::experiment
