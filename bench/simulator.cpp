// Times simulations of a whole log on one core, without the reading of the log. bench/simulator runs it.

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "changes/arms.hpp"
#include "simulator/simulation.hpp"

namespace {

using namespace prefetchlab;

/// The least of a few runs, in seconds of CPU.
double time_arm(const experiment::Workload& workload, const experiment::ArmSetup& setup) {
  double least = 1e9;
  for (int round = 0; round < 3; ++round) {
    const auto began = std::clock();
    if (simulator::simulate_arm(workload, setup).counts.requests != workload.size())
      throw Error("requests were lost");
    least = std::min(least, static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);
  }
  return least;
}

}  // namespace

/// Takes a log and predictors. Prints a line for each arm: its name, the requests, and the seconds.
int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  experiment::Options flags(experiment::experiment_options());
  flags.set("predictor", {words.begin() + 1, words.end()});
  flags.set("from", {"1970-01-02"});
  auto experiment = experiment::Experiment::load({words.at(0)}, flags, MemoryBudget::from_environment());
  const auto arms = changes::set_up_arms(experiment);
  const auto workload =
      experiment::Workload::of(experiment, arms.front().conditions, experiment::Mode::simulated);
  for (const auto& setup : arms)
    fmt::print("{} {} {}\n", setup.arm.name, workload.size(), time_arm(workload, setup));
}
