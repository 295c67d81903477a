#include "advice/adviser.hpp"
#include "advice/plan_files.hpp"
#include "advice/planner.hpp"
#include "advice/scenario.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "changes/arms.hpp"
#include "controller/commands/commands.hpp"
#include "controller/confirming.hpp"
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
             {"confirm", "", "", "also run the plan and the best prefetching live, for about two minutes",
              experiment::Option::flag},
             {"eagerness", "conservative|moderate|eager|learned", "any",
              "the only one to try for document rules"},
             {"sample", "auto|none|SHARE", "auto",
              "how much of a large log is simulated; auto takes what a tight interval needs"},
             {"without", "CHANGE", "", "a change that is not to be tried, such as cdn",
              experiment::Option::repeated}} +
         changes::DeploySettings::options() + table + experiment::OptionTable{json_option()};
}

experiment::Experiment asked_experiment(const Arguments& arguments) {
  experiment::Options flags(experiment::experiment_options() + experiment::OptionTable{json_option()});
  for (const auto& option : flags.table()) flags.set(option.name, arguments.options.texts(option.name));
  return experiment::Experiment::load(arguments.operands, flags, arguments.memory);
}

void give_advice(const advice::Advice& advice, const RunDirectory& directory, bool as_json) {
  const auto json = advice::advice_json(advice);
  directory.publish(json, advice_file);
  say(fmt::format("The advice is in the folder {}. Open report.html there for the full report.\n",
                  directory.path().string()));
  print(as_json ? json_text(json) : advice::advice_text(advice));
}

/// Returns their names within the directory.
std::vector<std::string> write_to_deploy(const changes::Files& files, const RunDirectory& directory) {
  std::vector<std::string> names;
  for (const auto& [name, text] : files) {
    const auto path = directory / names.emplace_back("deploy/" + name);
    create_directories(path.parent_path());
    write_file(path, text);
  }
  return names;
}

void write_files_to_deploy(advice::Adviser& adviser, changes::DeploySettings settings,
                           const RunDirectory& directory, advice::Advice& advice) {
  advice.named_files = adviser.names_technique();
  if (!advice.best && !advice.named_files) return;
  const auto* better = advice::better_than_prefetching(advice);
  settings.advises_http2 = better != nullptr && better->turns_on_http2;
  advice.files = write_to_deploy(adviser.files(settings), directory);
  if (advice.best) advice.options[*advice.best].files = advice.files;
}

/// Its experiment has an arm for each step, with those before it.
void write_plan(const advice::Adviser& adviser, const changes::DeploySettings& settings,
                const RunDirectory& directory, advice::Advice& advice) {
  const auto steps = advice::options_of(advice.plan);
  if (steps.empty()) return;
  const auto& workload = adviser.workload_of_plan();
  write_to_deploy(advice::plan_files(advice, adviser.experiment(), workload, settings), directory);
  auto repeat = adviser.experiment();
  repeat.arms.clear();
  for (std::size_t count = 1; count <= steps.size(); ++count)
    repeat.arms.push_back(advice::request_for_steps(std::span(steps).first(count)));
  write_file(directory / "plan.toml",
             experiment::experiment_file_text(repeat, adviser.on_judging_part(repeat.options),
                                              changes::set_up_arms(repeat)));
}

ExitStatus advise(const Arguments& arguments) {
  const double budget = arguments.options.get("budget", parse_number);
  const bool confirms = arguments.options.flag("confirm");
  const auto deploy = changes::DeploySettings::parse(arguments.options);
  const auto& eagerness =
      arguments.options.choice("eagerness", {"any", "conservative", "moderate", "eager", "learned"});
  advice::Adviser adviser(asked_experiment(arguments), budget,
                          arguments.options.get("sample", advice::Sampling::parse),
                          {arguments.options.texts("without"), eagerness == "any" ? "" : eagerness});
  const RunDirectory directory(adviser.experiment());
  auto advice = adviser.advise();
  // The text has the doubts before its answer.
  warn(adviser.experiment().settings.json ? advice.warnings
                                          : site::without_doubts(advice.reading, advice.warnings));
  write_file(directory / "scenario.toml", advice::scenario_text(advice.scenario));
  if (advice.best) {
    const auto best = adviser.best_experiment();
    write_file(directory / "experiment.toml",
               experiment::experiment_file_text(best, adviser.on_judging_part(best.options),
                                                changes::set_up_arms(best)));
  }
  write_files_to_deploy(adviser, deploy, directory, advice);
  write_plan(adviser, deploy, directory, advice);
  directory.publish(advice::advice_json(advice), advice_file);

  auto status = ExitStatus::done;
  if (confirms && (advice.shortfall || (advice.open_prefetching && advice.plan.steps.empty()))) {
    warn(advice.warnings.emplace_back(fmt::format("there is no advice{} to confirm, so nothing was run live",
                                                  advice.shortfall ? "" : " on prefetching")));
  } else if (confirms) {
    say(advice::summary_of_plan(advice));
    try {
      return confirm_advice(adviser, directory, advice,
                            [&] { give_advice(advice, directory, adviser.experiment().settings.json); });
    } catch (const Error& error) {
      if (advice.confirmed || advice.plan.confirmed) throw;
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
  return {
      .name = "advise",
      .summary = "Start here: the few things that will make a site faster, and what each will save and cost",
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
