#pragma once

#include <vector>

#include "changes/arm_groups.hpp"
#include "controller/run_directory.hpp"

namespace prefetchlab::controller {

/// The options of `sweep`, and so the keys of a study's file.
experiment::OptionTable sweep_options();

/// Takes the experiment for a grid. Bad settings are an InputError.
std::vector<changes::ArmGroup> groups_of(experiment::Experiment& experiment);

ExitStatus sweep_simulated(experiment::Experiment experiment);

/// Runs each point and each baseline in the lab. With a folder `to_resume`, it runs only what that still
/// lacks.
ExitStatus sweep_live(experiment::Experiment experiment, const std::optional<Path>& to_resume);

}  // namespace prefetchlab::controller
