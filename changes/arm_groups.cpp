#include "changes/arm_groups.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "experiment/grid.hpp"

namespace prefetchlab::changes {
namespace {

using experiment::ArmRequest;
using experiment::Experiment;
using experiment::Options;

std::vector<ArmRequest> usual_grids(bool for_browsers) {
  std::vector<ArmRequest> requests;
  for (const auto& type : agent::predictor_types()) {
    if (for_browsers && type.only_refreshes) continue;
    for (const auto grid : type.sweep) {
      requests.push_back(
          ArmRequest::with_predictor(fmt::format("{}{}{}", type.name, grid.empty() ? "" : ":", grid)));
    }
  }
  return requests;
}

/// One set of own options, without a predictor or a change, for each combination of the conditions that vary.
std::vector<Options> expand_conditions(const Options& shared, Options own) {
  for (const auto* name : {"predictor", "change"}) own.set(name, {});
  std::vector<Options> combinations{own};
  for (const auto& option : experiment::arm_options()) {
    const auto& source = own.given(option.name) ? own : shared;
    if (option.arity != experiment::Option::one || !contains(source.text(option.name), "/")) continue;
    const auto values = source.get(option.name, experiment::expand_grid);
    experiment::check_grid_size(combinations.size() * values.size());
    for (const auto& combination : std::exchange(combinations, {})) {
      for (const auto& value : values) {
        combinations.emplace_back(combination).set(option.name, {value}, source.place(option.name));
      }
    }
  }
  return combinations;
}

/// `http2+larger-cache:times=2/4` stands for two plans.
std::vector<std::string> expand_plans(std::string_view grid) {
  std::vector<std::string> plans{""};
  if (grid.empty()) return plans;
  for (const auto part : split(grid, '+'))
    plans = experiment::each_with_each(plans, "+", experiment::expand_grid(part));
  return plans;
}

}  // namespace

std::vector<ArmGroup> expand_experiment(const Experiment& experiment) {
  std::vector<ArmGroup> groups;
  std::size_t points = 0;
  const bool for_browsers = experiment.options.text("placement") == "client";
  for (const auto& request : experiment.arms.empty() ? usual_grids(for_browsers) : experiment.arms) {
    const auto predictors = request.options.get("predictor", experiment::expand_grid);
    const auto plans = request.options.get("change", expand_plans);
    for (auto& own : expand_conditions(experiment.options, request.options)) {
      const auto name = experiment::describe_own_settings(own);
      auto group = std::ranges::find(groups, name, &ArmGroup::name);
      if (group == groups.end()) {
        group = groups.insert(
            group, {name, {set_up_arm(experiment, {name.empty() ? "baseline" : "baseline " + name, own})}});
      }
      for (const auto& plan : plans) {
        own.set("change", plan.empty() ? std::vector<std::string>() : std::vector{plan},
                request.options.place("change"));
        for (const auto& predictor : predictors) {
          if (predictor == "none" && plan.empty()) continue;
          experiment::check_grid_size(++points);
          if (request.options.given("predictor"))
            own.set("predictor", {predictor}, request.options.place("predictor"));
          group->arms.push_back(set_up_arm(experiment, {"", own}));
        }
      }
    }
  }
  return groups;
}

std::vector<ArmSetup> grids_as_arms(const Experiment& experiment) {
  std::vector<ArmSetup> arms;
  arms.reserve(experiment.arms.size());
  for (const auto& [name, options] : experiment.arms) {
    results::Arm arm{
        .name = name, .resolved_predictor = options.text("predictor"), .change = options.text("change")};
    // A change that prefetches brings its own.
    if (!options.given("predictor") && options.given("change")) arm.resolved_predictor.clear();
    arms.push_back({.arm = std::move(arm), .own = options});
  }
  return arms;
}

std::vector<experiment::ArmSetup> arms_of(const std::vector<ArmGroup>& groups) {
  std::vector<experiment::ArmSetup> arms;
  for (const auto& group : groups) arms.insert(arms.end(), group.arms.begin(), group.arms.end());
  return arms;
}

}  // namespace prefetchlab::changes
