#pragma once

#include <cstdint>
#include <vector>

#include "experiment/workload.hpp"
#include "results/findings.hpp"

namespace prefetchlab::controller {

/// Adds to a result its warnings, its intervals and its answer.
void draw_conclusion(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                     results::Findings& findings);

/// Simulates the answer's arm and its control as they ran, with a cold and a fully warm cache, and at the
/// log's own pace if the run was sped up. Each takes as long as the experiment did. So if a simulated window
/// has over twice as many `requests`, they get only its first ones, and `findings` gets a warning.
std::vector<results::WhatIf> simulate_what_ifs(const experiment::Workload& whole,
                                               const std::vector<experiment::ArmSetup>& arms,
                                               results::Findings& findings,
                                               std::uint32_t requests = 2'000'000);

/// Adds to the answer of a live run that was sped up what its what-ifs give at the log's own speed.
void set_beside_own_speed(const experiment::Workload& workload, results::Findings& findings);

}  // namespace prefetchlab::controller
