#pragma once

#include "changes/change.hpp"

namespace prefetchlab::changes {

// What the changes that prefetch have in common.

/// A grid for blend, with this budget and with smaller ones for where it overruns the whole.
std::string blend_grid(double budget);
/// That grid, and then the papers' predictors at their best settings.
std::vector<std::string> general_grids(double budget);

/// With words in capitals for what only the user knows.
std::string agent_command_line(const ArmSetup& arm);
Files files_of_agent(const experiment::Workload& workload, const ArmSetup& arm,
                     const DeploySettings& settings);
/// Learns the rules from all that precedes the workload's window.
Files files_of_site(const experiment::Workload& workload, const ArmSetup& arm,
                    const DeploySettings& settings);

}  // namespace prefetchlab::changes
