#pragma once

#include "base/progress.hpp"
#include "experiment/workload.hpp"
#include "results/recorder.hpp"

namespace prefetchlab::simulator {

/// Runs one arm on modelled caches and links. `sink`, if there is one, gets each row of requests.csv.
/// The same input gives the same result, and any number of arms may run at once on one workload.
results::ArmResult simulate_arm(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                                const results::Recorder::Sink& sink = {}, Progress* progress = nullptr);

/// How far an arm moves the `progress` that it is given, in place of showing its own.
inline std::uint64_t steps_of(const experiment::Workload& workload, const experiment::ArmSetup& setup) {
  return workload.first - workload.warmup_start(setup.conditions.warmup) +
         (setup.arm.prefetches() ? workload.first : 0) + workload.size();
}

}  // namespace prefetchlab::simulator
