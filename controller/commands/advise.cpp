#include "advice/adviser.hpp"
#include "advice/confirmation.hpp"
#include "advice/scenario.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "changes/arms.hpp"
#include "controller/commands/commands.hpp"
#include "controller/lab/live_run.hpp"
#include "experiment/experiment_file.hpp"

namespace prefetchlab::controller {
namespace {

constexpr auto advice_file = "advice.json";

/// Those of an experiment that are not for advise to choose. What a scenario sets has no other default.
experiment::OptionTable advise_options() {
  auto table = experiment::experiment_options();
  std::erase_if(table, [](const experiment::Option& option) {
    constexpr auto chosen = std::to_array<std::string_view>(
        {"from", "duration", "speed", "stop-after", "pacing", "asset-ttl", "change"});
    return std::ranges::count(chosen, option.name) > 0;
  });
  const auto site = advice::scenario_options("site");
  const auto cdn = advice::scenario_options("cdn");
  for (auto& option : table) {
    if (site.given(option.name) || cdn.given(option.name)) option.fallback = "the scenario's";
    if (option.name == "scenario")
      option = {option.name, option.value_name, "as the log shows",
                "where the log comes from; see Scenarios below"};
    if (option.name == "technique")
      option = {option.name, option.value_name, "each that fits",
                "the only prefetching technique to try in browsers"};
    if (option.name == "predictor")
      option.help = "settings to choose among, as for sweep (default: blend and the papers' best)";
  }
  return experiment::OptionTable{
             {"budget", "SHARE", "10%", "the traffic that prefetching may add"},
             {"confirm", "", "", "also run the best prefetching live, for about two minutes",
              experiment::Option::flag}} +
         changes::DeploySettings::options() + table + experiment::OptionTable{json_option()};
}

experiment::Experiment asked_experiment(const Arguments& arguments) {
  experiment::Options flags(experiment::experiment_options() + experiment::OptionTable{json_option()});
  for (const auto& option : flags.table()) flags.set(option.name, arguments.options.texts(option.name));
  return experiment::Experiment::load(arguments.operands, flags, arguments.memory);
}

void note_confirmation(const results::Findings& findings, const advice::ConfirmationPlan& plan,
                       const Path& folder, advice::Advice& advice) {
  const auto& arms = findings.summary.arms;
  advice.confirmed = {findings.summary.problems().empty(), arms.front().pages(),
                      results::compare(arms.back(), arms.front()).page_latency_saved, plan.simulated,
                      absolute(folder).lexically_normal().string()};
  if (const auto warning = results::disagreement_with_simulation(findings))
    advice.warnings.push_back(*warning);
  for (const auto& problem : findings.summary.problems())
    advice.warnings.push_back("the live run is not valid: " + problem);
}

void give_advice(const advice::Advice& advice, const RunDirectory& directory, bool as_json) {
  const auto json = advice::advice_json(advice);
  directory.publish(json, advice_file);
  say(fmt::format("The advice is in the folder {}. Open report.html there for the full report.\n",
                  directory.path().string()));
  print(as_json ? json_text(json) : advice::advice_text(advice));
}

void write_files_to_deploy(advice::Adviser& adviser, changes::DeploySettings settings,
                           const RunDirectory& directory, advice::Advice& advice) {
  advice.named_files = adviser.names_technique();
  if (!advice.best && !advice.named_files) return;
  const auto* better = advice::better_than_prefetching(advice);
  settings.advises_http2 = better != nullptr && better->turns_on_http2;
  for (const auto& [name, text] : adviser.files(settings)) {
    const auto path = directory / advice.files.emplace_back("deploy/" + name);
    create_directories(path.parent_path());
    write_file(path, text);
  }
  if (advice.best) advice.options[*advice.best].files = advice.files;
}

/// Gives the advice once the live run has ended.
ExitStatus confirm(advice::Adviser& adviser, const RunDirectory& directory, advice::Advice& advice) {
  say("Choosing pages for the live run");
  const auto& workload = adviser.workload();
  const auto plan =
      advice::plan_confirmation(adviser.best_experiment(), workload,
                                {advice.judging,
                                 {advice.choosing.from, advice.judging.end() - advice.choosing.from},
                                 trace::final_part(workload.trace, 100)});
  warn(plan.warnings);
  std::ranges::copy(plan.warnings, std::back_inserter(advice.warnings));
  const auto folder = directory.inside("confirm");
  const auto tell = [&](const LiveEnd& end) {
    note_confirmation(end.findings, plan, folder.path(), advice);
    give_advice(advice, directory, adviser.experiment().settings.json);
  };
  return run_live(plan.experiment, {folder, adviser.release_visits(), tell}).status;
}

ExitStatus advise(const Arguments& arguments) {
  const double budget = arguments.options.get("budget", parse_number);
  const bool confirms = arguments.options.flag("confirm");
  const auto deploy = changes::DeploySettings::parse(arguments.options);
  advice::Adviser adviser(asked_experiment(arguments), budget);
  const RunDirectory directory(adviser.experiment());
  auto advice = adviser.advise();
  // The text has the doubts before its answer.
  warn(adviser.experiment().settings.json ? advice.warnings
                                          : site::without_doubts(advice.reading, advice.warnings));
  write_file(directory / "scenario.toml", advice::scenario_text(advice.scenario));
  if (advice.best) {
    const auto best = adviser.best_experiment();
    write_file(directory / "experiment.toml",
               experiment::experiment_file_text(best, adviser.workload().written_out(best.options),
                                                changes::set_up_arms(best)));
  }
  write_files_to_deploy(adviser, deploy, directory, advice);
  directory.publish(advice::advice_json(advice), advice_file);

  auto status = ExitStatus::done;
  if (confirms && (advice.shortfall || advice.open_prefetching)) {
    warn(advice.warnings.emplace_back(fmt::format("there is no advice{} to confirm, so nothing was run live",
                                                  advice.shortfall ? "" : " on prefetching")));
  } else if (confirms) {
    say(advice::answer_of(advice));
    try {
      return confirm(adviser, directory, advice);
    } catch (const Error& error) {
      if (advice.confirmed) throw;
      // The advice stands without the lab.
      warn(advice.warnings.emplace_back(
          fmt::format("the advice could not be confirmed in a live run: {}", error.what())));
      status = ExitStatus::failed;
    }
  }
  give_advice(advice, directory, adviser.experiment().settings.json);
  return status;
}

}  // namespace

Command advise_command() {
  return {.name = "advise",
          .summary = "Start here: what to deploy, if anything, and what it will save and cost",
          .operands = "LOG|SCENARIO.toml",
          .options = advise_options(),
          .example = "advise access.log --confirm",
          .notes =
              "Scenarios:\n"
              "  site    your own site, and the browsers of its visitors\n"
              "  cdn     a warm shared cache before a slow or distant origin\n"
              "  office  a forward proxy behind a slow link\n",
          .run = advise};
}

}  // namespace prefetchlab::controller
