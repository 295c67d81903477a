#pragma once

#include <functional>

#include "simulator/simulation.hpp"

namespace prefetchlab::simulator {

/// The sink for the arm with this number.
using SinkOf = std::function<results::Recorder::Sink(std::size_t arm)>;
/// Takes an arm's result, on the thread that has made it.
using TakeResult = std::function<void(std::size_t arm, results::ArmResult result)>;

/// Simulates as many arms at once as there are cores and memory for. `doing` is for the progress bar.
/// An arm that is not valid is an Error.
void simulate_each(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                   const std::string& doing, const SinkOf& sink_of, const TakeResult& take);

std::vector<results::ArmResult> simulate_arms(const experiment::Workload& workload,
                                              const std::vector<experiment::ArmSetup>& arms,
                                              const std::string& doing, const SinkOf& sink_of = {});

}  // namespace prefetchlab::simulator
