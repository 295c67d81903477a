#include "controller/study/sweeps.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "controller/command.hpp"
#include "controller/lab/live_session.hpp"
#include "controller/study/study_folder.hpp"
#include "experiment/description.hpp"
#include "report/figures.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::controller {
namespace {

using ArmGroups = std::vector<changes::ArmGroup>;

results::Summary sweep_heading(const experiment::Experiment& experiment, const experiment::Workload& workload,
                               const ArmGroups& groups, experiment::Mode mode) {
  auto heading = experiment::describe_experiment(experiment, workload, {groups.front().arms.front()}, mode);
  experiment::add_notes_on(changes::arms_of(groups), workload, mode, heading);
  if (groups.size() > 1)
    heading.conditions.emplace_back(
        "Where a group's heading below names a setting, that replaces the one above");
  return heading;
}

std::vector<results::Comparison> comparisons_in(const simulator::SweptGroup& swept) {
  std::vector<results::Comparison> all;
  all.reserve(swept.results.size());
  for (const auto& result : swept.results) all.push_back(results::compare(result, swept.results.front()));
  return all;
}

/// Where the simulator parts from the lab, or from itself at the log's own speed.
void warn_of_differences(const simulator::SweptGroup& swept, double speed,
                         std::vector<std::string>& warnings) {
  const auto measure = results::main_saving(swept.results.front());
  for (std::size_t arm = 1; arm < swept.results.size(); ++arm) {
    const auto add = [&](const std::string& warning) {
      warn(warnings.emplace_back(fmt::format("arm {}: {}", swept.results[arm].arm.name, warning)));
    };
    const auto live = swept.variation(arm, measure).mean, simulated = swept.simulated[arm].*measure;
    if (const auto difference = results::difference_in_saving(live, simulated))
      add("the simulator disagrees: " + *difference);
    if (const auto warning = results::dependence_on_speed(simulated, swept.at_own_speed[arm].*measure, speed))
      add(*warning);
  }
}

/// `trials` has a result for each arm of each repeat.
void set_beside_simulation(std::vector<std::vector<results::ArmResult>> trials,
                           const experiment::Workload& workload, const ArmGroups& groups,
                           simulator::SweepResult& sweep) {
  try {
    sweep.groups = simulator::sweep_groups(workload, groups);
    const auto at_own_speed =
        workload.pace.speed == 1 ? sweep.groups : simulator::sweep_groups(workload.at_speed(1), groups);
    for (std::size_t group = 0; group < groups.size(); ++group) {
      sweep.groups[group].simulated = comparisons_in(sweep.groups[group]);
      sweep.groups[group].at_own_speed = comparisons_in(at_own_speed[group]);
    }
  } catch (const Error& error) {
    // The live results stand without it.
    warn(sweep.heading.warnings.emplace_back(
        fmt::format("the sweep could not be simulated for comparison: {}", error.what())));
    sweep.groups.clear();
    for (const auto& group : groups) sweep.groups.push_back({group});
  }
  std::ptrdiff_t first = 0;
  for (auto& swept : sweep.groups) {
    const auto count = std::ssize(swept.group.arms);
    swept.results.assign(trials[0].begin() + first, trials[0].begin() + first + count);
    for (auto& repeat : std::span(trials).subspan(1))
      swept.repeats.emplace_back(repeat.begin() + first, repeat.begin() + first + count);
    first += count;
    if (!swept.simulated.empty()) warn_of_differences(swept, workload.pace.speed, sweep.heading.warnings);
  }
}

/// The heading takes each trial that is not valid, and the warnings of the repeats that the points do not
/// show.
void note_trials(const std::vector<std::vector<results::ArmResult>>& trials, results::Summary& heading) {
  for (std::size_t repeat = 0; repeat < trials.size(); ++repeat) {
    for (const auto& result : trials[repeat]) {
      const auto name = result.arm.name + (trials.size() > 1 ? fmt::format(", repeat {}", repeat + 1) : "");
      if (!result.has_passed_checks()) heading.arms.push_back({.arm = {name}, .checks = result.checks});
      for (const auto& warning : repeat == 0 ? std::vector<std::string>() : result.warnings)
        warn(heading.warnings.emplace_back(fmt::format("arm {}: {}", name, warning)));
    }
  }
}

}  // namespace

ArmGroups groups_of(experiment::Experiment& experiment) {
  experiment.has_grids = true;
  experiment.options.get("budget", parse_number);
  return changes::expand_experiment(experiment);
}

experiment::OptionTable sweep_options() {
  return experiment::OptionTable{{"budget", "SHARE", "10%", "the traffic that prefetching may add"},
                                 {"live", "", "", "run the grid in the lab, through real proxies and links",
                                  experiment::Option::flag},
                                 {"resume", "DIR", "", "go on with the live sweep in this run directory"}} +
         experiment::experiment_options() + experiment::OptionTable{json_option()};
}

ExitStatus sweep_simulated(experiment::Experiment experiment) {
  auto groups = groups_of(experiment);
  const auto workload = experiment::Workload::of(experiment, groups.front().arms.front().conditions,
                                                 experiment::Mode::simulated);
  for (const auto& group : groups) experiment::check_predictors(workload, group.arms);
  simulator::SweepResult sweep{sweep_heading(experiment, workload, groups, experiment::Mode::simulated)};
  warn(sweep.heading.warnings);
  const RunDirectory directory(experiment);
  directory.begin(experiment, workload, changes::grids_as_arms(experiment), sweep.heading);
  sweep.groups = simulator::sweep_groups(workload, std::move(groups));
  return directory.finish(experiment, workload, sweep);
}

ExitStatus sweep_live(experiment::Experiment experiment, const std::optional<Path>& to_resume) {
  if (std::ranges::count(experiment.logs, "-") > 0)
    throw InputError("a live sweep has to read its log again to resume; name a file");
  const auto groups = groups_of(experiment);
  auto arms = changes::arms_of(groups);
  std::optional<StudyFolder> study;
  if (to_resume) study.emplace(*to_resume);
  LiveSession session(experiment, arms, nullptr, [&](const experiment::Workload& workload) {
    return sweep_heading(experiment, workload, groups, experiment::Mode::live);
  });
  const auto& workload = session.workload();
  simulator::SweepResult sweep{session.heading};
  const auto directory = to_resume ? RunDirectory::reopen(*to_resume, experiment) : RunDirectory(experiment);
  if (to_resume) {
    study->check(sweep.heading);
  } else {
    directory.begin(experiment, workload, changes::grids_as_arms(experiment), sweep.heading);
    study.emplace(directory.path()).begin(sweep.heading);
  }
  session.display->begin(directory.path());

  // One repeat ends before the next begins, so that a slow spell of the machine does not hit all runs of a
  // point.
  std::vector outcomes(experiment.settings.runs, std::vector<results::ArmResult>(arms.size()));
  const auto keep = [&](std::size_t number, results::ArmResult result) {
    result.arm = arms[number % arms.size()].arm;
    outcomes[number / arms.size()][number % arms.size()] = std::move(result);
  };
  LiveSession::Trials trials{.retries = experiment.settings.retries.value_or(LiveSession::usual_retries),
                             .take = [&](const LiveSession::Trial& trial, results::ArmResult result) {
                               if (result.checks.empty()) return;
                               result.clients = results::in_groups(result.clients);
                               save_trial(trial.folder, result);
                               keep(trial.number, std::move(result));
                             }};
  for (std::size_t number = 0; number < outcomes.size() * arms.size(); ++number) {
    const auto folder = study->trial_folder(number % arms.size(), number / arms.size() + 1);
    if (auto result = load_trial(folder); result && result->has_passed_checks()) {
      keep(number, std::move(*result));
      ++trials.done;
    } else {
      remove_all(folder);
      trials.waiting.push_back({&arms[number % arms.size()], folder, number});
    }
  }
  if (to_resume)
    say(fmt::format("Resuming: {} of {} arms are done.", trials.done, trials.done + trials.waiting.size()));
  // A kill leaves the tree of --origin nginx behind.
  remove_all(directory / "tree");
  session.run(std::move(trials), directory.path(), sweep.heading);
  session.close();

  auto status = session.has_failed() ? ExitStatus::failed : ExitStatus::not_valid;
  if (sweep.heading.cut_off.empty()) {
    note_trials(outcomes, sweep.heading);
    set_beside_simulation(std::move(outcomes), workload, groups, sweep);
    status = directory.finish(experiment, workload, sweep);
    session.display->metrics().status().end(report::sweep_answer(simulator::sweep_json(sweep)));
  }
  if (status != ExitStatus::done)
    say(fmt::format("The valid arms are kept. To run the others: prefetchlab sweep --resume {}",
                    shell_word(directory.path().string())));
  session.linger(true);
  return status;
}

}  // namespace prefetchlab::controller
