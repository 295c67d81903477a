#pragma once

#include <set>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"

namespace prefetchlab::experiment {

inline constexpr int experiment_file_version = 1;

/// Puts a TOML file's logs, settings and arms into an experiment. Paths count from the file's folder,
/// and that of a link's trace or a saved model from the current one if nothing is there.
void read_experiment_file(const std::string& path, std::string text, Experiment& experiment);

/// A file that repeats an experiment, with each of `options` that has a value written out.
std::string experiment_file_text(const Experiment& experiment, const Options& options,
                                 const std::vector<ArmSetup>& arms);

/// The saved models, links' traces and folders that an experiment's settings name.
std::set<Path> files_in_settings(const Experiment& experiment);

/// What experiment_file_text() has written, with other logs.
std::string with_logs(std::string_view text, const std::vector<std::string>& logs);

}  // namespace prefetchlab::experiment
