#include "experiment/grid.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "prefetch-agent/predictors/registry.hpp"

namespace prefetchlab::experiment {
namespace {

void check_size(std::size_t points) {
  if (points > most_points)
    throw InputError("the grid has more than {} points; sweep it in parts", most_points);
}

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

/// One set of own options, without a predictor, for each combination of the conditions that vary.
std::vector<Options> expand_conditions(const Options& shared, Options own) {
  own.set("predictor", {});
  std::vector<Options> combinations{own};
  for (const auto& option : arm_options()) {
    const auto& source = own.given(option.name) ? own : shared;
    if (option.arity != Option::one || !contains(source.text(option.name), "/")) continue;
    const auto values = source.get(option.name, expand_grid);
    check_size(combinations.size() * values.size());
    for (const auto& combination : std::exchange(combinations, {})) {
      for (const auto& value : values) {
        combinations.emplace_back(combination).set(option.name, {value}, source.place(option.name));
      }
    }
  }
  return combinations;
}

}  // namespace

std::vector<std::string> expand_grid(std::string_view grid) {
  std::vector<std::string> settings{""};
  for (auto part : split(grid, ',')) {
    // What stands before the values: a key, and before the first key a predictor's name.
    const auto lead = part.substr(0, part.find('=') + 1);
    part.remove_prefix(lead.size());
    auto key = lead.substr(lead.find(':') + 1);
    key = trim(take_until(key, '='));
    const auto values = agent::key_takes_path(key) || netem::LinkSpec::key_takes_path(key) ? std::vector{part}
                                                                                           : split(part, '/');
    check_size(settings.size() * values.size());
    for (const auto& start : std::exchange(settings, {})) {
      for (const auto value : values) {
        settings.push_back(fmt::format("{}{}{}{}", start, start.empty() ? "" : ",", lead, value));
      }
    }
  }
  return settings;
}

std::vector<ArmGroup> expand_experiment(const Experiment& experiment) {
  std::vector<ArmGroup> groups;
  std::size_t points = 0;
  const bool for_browsers = experiment.options.text("placement") == "client";
  for (const auto& request : experiment.arms.empty() ? usual_grids(for_browsers) : experiment.arms) {
    const auto predictors = request.options.get("predictor", expand_grid);
    for (auto& own : expand_conditions(experiment.options, request.options)) {
      const auto name = describe_own_settings(own);
      auto group = std::ranges::find(groups, name, &ArmGroup::name);
      if (group == groups.end()) {
        group = groups.insert(
            group, {name, {set_up_arm(experiment, {name.empty() ? "baseline" : "baseline " + name, own})}});
      }
      for (const auto& predictor : predictors) {
        if (predictor == "none") continue;
        check_size(++points);
        own.set("predictor", {predictor}, request.options.place("predictor"));
        group->arms.push_back(set_up_arm(experiment, {"", own}));
      }
    }
  }
  return groups;
}

std::vector<ArmSetup> grids_as_arms(const Experiment& experiment) {
  std::vector<ArmSetup> arms;
  arms.reserve(experiment.arms.size());
  for (const auto& [name, options] : experiment.arms) {
    arms.push_back({.arm = {.name = name, .resolved_predictor = options.text("predictor")}, .own = options});
  }
  return arms;
}

}  // namespace prefetchlab::experiment
