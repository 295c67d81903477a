#pragma once

#include <functional>

#include "simulator/simulation.hpp"

namespace prefetchlab::simulator {

/// The sink for the arm with this number.
using SinkOf = std::function<results::Recorder::Sink(std::size_t arm)>;
/// Takes an arm's result, on the thread that has made it.
using TakeResult = std::function<void(std::size_t arm, results::ArmResult result)>;

/// An arm that is not valid is an Error.
results::ArmResult require_valid(results::ArmResult result);

/// Calls `simulate` for as many arms at once as there are cores and memory for. `doing` is for the progress
/// bar.
void for_each_arm(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                  const std::string& doing, const std::function<void(std::size_t arm, Progress&)>& simulate);

/// Simulates them in that way, and requires them to be valid.
void simulate_each(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                   const std::string& doing, const SinkOf& sink_of, const TakeResult& take);

std::vector<results::ArmResult> simulate_arms(const experiment::Workload& workload,
                                              const std::vector<experiment::ArmSetup>& arms,
                                              const std::string& doing, const SinkOf& sink_of = {});

}  // namespace prefetchlab::simulator
