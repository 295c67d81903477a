#include "controller/confirming.hpp"

#include "advice/confirmation.hpp"
#include "advice/planner.hpp"
#include "advice/techniques.hpp"
#include "base/messages.hpp"
#include "changes/arms.hpp"
#include "controller/lab/live_run.hpp"

namespace prefetchlab::controller {
namespace {

/// One live run.
struct Trial {
  std::string folder;
  advice::ConfirmationPlan plan;
  /// The arms that show these two, if any does.
  std::optional<std::size_t> prefetching_arm, plan_arm;
};

/// One run does for both, unless the plan needs another placement or another proxy.
std::vector<Trial> trials_for(advice::Adviser& adviser, const advice::Advice& advice) {
  const auto fitted = [&](const experiment::Experiment& experiment, const experiment::Workload& workload) {
    return advice::plan_confirmation(experiment, workload,
                                     {advice.judging,
                                      {advice.choosing.from, advice.judging.end() - advice.choosing.from},
                                      trace::final_part(workload.trace, 100)});
  };
  const auto steps = advice::options_of(advice.plan);
  auto best = adviser.best_experiment();
  if (steps.empty()) return {{"confirm", fitted(best, adviser.workload()), 1}};
  if (steps.size() == 1 && advice.best && steps[0].technique == advice.options[*advice.best].technique)
    return {{"confirm", fitted(best, adviser.workload()), 1, 1}};
  auto whole = adviser.experiment();
  whole.arms = {advice::request_for_steps(steps)};
  whole.arms.front().name = "plan";
  const bool needs_other_proxy =
      experiment::only_simulated(changes::set_up_arms(whole).back()) && !whole.options.given("proxy");
  if (needs_other_proxy) whole.options.set("proxy", {"nginx"});
  if (advice.open_prefetching)
    return {{"confirm", fitted(whole, adviser.workload_of_plan()), std::nullopt, 1}};
  const auto technique = advice::baseline_of(best).conditions.technique;
  if (needs_other_proxy || &adviser.workload() != &adviser.workload_of_plan() ||
      technique == browser::Technique::early_hints) {
    return {{"confirm-plan", fitted(whole, adviser.workload_of_plan()), std::nullopt, 1},
            {"confirm", fitted(best, adviser.workload()), 1}};
  }
  best.arms.push_back(whole.arms.front());
  return {{"confirm", fitted(best, adviser.workload()), 1, 2}};
}

void note_trial(const Trial& trial, const results::Findings& findings, const Path& folder,
                advice::Advice& advice) {
  const auto& arms = findings.summary.arms;
  const auto confirmation_by = [&](std::size_t arm) {
    return advice::Confirmation{findings.summary.problems().empty(), arms.front().pages(),
                                results::compare(arms[arm], arms.front()).page_latency_saved,
                                trial.plan.simulated[arm - 1], absolute(folder).lexically_normal().string()};
  };
  if (trial.prefetching_arm) advice.confirmed = confirmation_by(*trial.prefetching_arm);
  if (trial.plan_arm) advice.plan.confirmed = confirmation_by(*trial.plan_arm);
  if (const auto warning = results::disagreement_with_simulation(findings))
    advice.warnings.push_back(*warning);
  for (const auto& problem : findings.summary.problems())
    advice.warnings.push_back("the live run is not valid: " + problem);
}

}  // namespace

ExitStatus confirm_advice(advice::Adviser& adviser, const RunDirectory& directory, advice::Advice& advice,
                          const std::function<void()>& tell) {
  say("Choosing pages for the live run");
  const auto trials = trials_for(adviser, advice);
  const auto visits = adviser.release_visits();
  const auto run = [&](const Trial& trial, bool is_last) {
    warn(trial.plan.warnings);
    std::ranges::copy(trial.plan.warnings, std::back_inserter(advice.warnings));
    const auto folder = directory.inside(trial.folder);
    const auto note = [&](const LiveEnd& end) {
      note_trial(trial, end.findings, folder.path(), advice);
      if (is_last) tell();
    };
    return run_live(trial.plan.experiment, {folder, visits, note, is_last});
  };
  auto status = ExitStatus::done;
  try {
    if (trials.size() > 1) {
      const auto end = run(trials.front(), false);
      status = end.status;
      // A run that was cut off and did not fail was interrupted by the user.
      if (status != ExitStatus::failed && !end.findings.summary.cut_off.empty()) {
        tell();
        return status;
      }
    }
  } catch (const Error& error) {
    status = ExitStatus::failed;
    warn(advice.warnings.emplace_back(
        fmt::format("the plan could not be confirmed in a live run: {}", error.what())));
  }
  const auto last = run(trials.back(), true).status;
  return last == ExitStatus::done ? status : last;
}

}  // namespace prefetchlab::controller
