#pragma once

#include "report/plots/arm_plots.hpp"
#include "simulator/sweep_verdict.hpp"

namespace prefetchlab::controller {

/// What --figure asks for. A bad text is an InputError.
std::vector<report::PlotRequest> plot_requests(const experiment::Options& options);

/// The charts of a run that has ended. `learnability` is by client.
std::vector<report::Plot> plots_of_run(const std::vector<experiment::ArmSetup>& arms,
                                       const results::Findings& findings,
                                       const std::vector<results::Figure>& learnability,
                                       const std::vector<report::PlotRequest>& requests);

std::vector<report::Plot> plots_of_sweep(const simulator::SweepResult& sweep,
                                         const std::vector<report::PlotRequest>& requests);

}  // namespace prefetchlab::controller
