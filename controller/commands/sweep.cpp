#include <set>
#include "advice/scenario.hpp"
#include "changes/arms.hpp"
#include "controller/commands/commands.hpp"
#include "controller/study/study_folder.hpp"
#include "controller/study/sweeps.hpp"
#include "experiment/description.hpp"

namespace prefetchlab::controller {
namespace {

/// Operands may name the logs, if they have moved.
ExitStatus resume_sweep(const Arguments& arguments) {
  const auto& flags = arguments.options;
  const Path folder = flags.text("resume");
  if (!StudyFolder::is_at(folder))
    throw InputError("--resume: {} has no study.json; name the run directory of a live sweep",
                     folder.string());
  const std::set<std::string> free{"resume", "live", "json", "metrics", "linger", "parallel", "retries"};
  for (const auto& option : flags.table()) {
    if (flags.given(option.name) && !free.contains(option.name))
      throw InputError("--{}: a study goes on with the settings that it began with; leave that out",
                       option.name);
  }
  auto operands = arguments.operands;
  operands.push_back(folder / "experiment.toml");
  return sweep_live(advice::load_experiment(operands, flags, arguments.memory), folder);
}

ExitStatus sweep(const Arguments& arguments) {
  if (arguments.options.given("resume")) return resume_sweep(arguments);
  if (arguments.operands.empty())
    throw InputError("sweep needs a LOG|EXPERIMENT.toml, as in: prefetchlab {}", sweep_command().example);
  auto experiment = advice::load_experiment(arguments.operands, arguments.options, arguments.memory);
  return experiment.options.flag("live") ? sweep_live(std::move(experiment), std::nullopt)
                                         : sweep_simulated(std::move(experiment));
}

}  // namespace

Command sweep_command() {
  return {
      .name = "sweep",
      .summary =
          "Simulate a grid of settings, or run it live, and advise the best within a budget of traffic",
      .operands = "LOG|EXPERIMENT.toml",
      .needs_operands = false,
      .options = sweep_options(),
      .example = "sweep access.log --predictor ppm:order=1/2/3,threshold=0.1/0.2/0.4 --cache-size 16MB/256MB",
      .notes =
          "A / divides the values of a grid, in predictors, changes, links, caches and the warm-up.\n"
          "Without --predictor or --change, every predictor is swept.\n\n" +
          changes::describe_changes() + "\n" + experiment::describe_experiment_values(),
      .run = sweep};
}

}  // namespace prefetchlab::controller
