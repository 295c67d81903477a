#include "advice/scenario.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "changes/arm_groups.hpp"
#include "controller/commands/commands.hpp"
#include "controller/run_directory.hpp"
#include "experiment/description.hpp"
#include "simulator/sweep_verdict.hpp"

namespace prefetchlab::controller {
namespace {

ExitStatus sweep(const Arguments& arguments) {
  auto experiment = advice::load_experiment(arguments.operands, arguments.options, arguments.memory);
  experiment.has_grids = true;
  const double budget = experiment.options.get("budget", parse_number);
  auto groups = changes::expand_experiment(experiment);
  const auto usual = groups.front().arms.front();
  const auto workload = experiment::Workload::of(experiment, usual.conditions, experiment::Mode::simulated);
  for (const auto& group : groups) experiment::check_predictors(workload, group.arms);

  simulator::SweepResult result{
      .heading = experiment::describe_experiment(experiment, workload, {usual}, experiment::Mode::simulated),
      .budget = budget,
      .half_time = workload.timeline().trace_time(workload.tally_plan.half_time)};
  auto& heading = result.heading;
  if (groups.size() > 1)
    heading.conditions.emplace_back(
        "Where a group's heading below names a setting, that replaces the one above");
  warn(heading.warnings);
  const RunDirectory directory(experiment);
  directory.begin(experiment, workload, changes::grids_as_arms(experiment), heading);

  result.groups = simulator::sweep_groups(workload, std::move(groups));
  for (const auto& swept : result.groups) {
    result.advice.push_back(simulator::verdict_of(experiment, workload, swept, budget));
    for (const auto& point : swept.results) {
      for (const auto& warning : point.warnings) {
        warn(heading.warnings.emplace_back(fmt::format("arm {}: {}", point.arm.name, warning)));
      }
    }
  }
  const auto json = simulator::sweep_json(result);
  directory.publish(json);
  print(experiment.settings.json ? json_text(json) : simulator::sweep_text(result));
  say(fmt::format("The sweep is in {}, with its report in report.html", directory.path().string()));
  return ExitStatus::done;
}

}  // namespace

Command sweep_command() {
  return {
      .name = "sweep",
      .summary = "Simulate a grid of settings, and advise the best within a budget of traffic",
      .operands = "LOG|EXPERIMENT.toml",
      .options = experiment::OptionTable{{"budget", "SHARE", "10%", "the traffic that prefetching may add"}} +
                 experiment::experiment_options() + experiment::OptionTable{json_option()},
      .example = "sweep access.log --predictor ppm:order=1/2/3,threshold=0.1/0.2/0.4 --cache-size 16MB/256MB",
      .notes =
          "A / divides the values of a grid, in predictors, changes, links, caches and the warm-up.\n"
          "Without --predictor or --change, every predictor is swept.\n\n" +
          changes::describe_changes() + "\n" + experiment::describe_experiment_values(),
      .run = sweep};
}

}  // namespace prefetchlab::controller
