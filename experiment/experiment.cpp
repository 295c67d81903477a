#include "experiment/experiment.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "experiment/experiment_file.hpp"
#include "experiment/forgotten_units.hpp"

namespace prefetchlab::experiment {

OptionTable own_arm_options() {
  return OptionTable{{"predictor", "SPEC", "none", ""}, {"change", "CHANGE", "", ""}} + arm_options();
}

ArmRequest ArmRequest::with_predictor(const std::string& predictor, const std::string& place) {
  ArmRequest request{"", Options(own_arm_options())};
  request.options.set("predictor", {predictor}, place);
  return request;
}

ArmRequest ArmRequest::with_change(const std::string& change, const std::string& place) {
  ArmRequest request{"", Options(own_arm_options())};
  request.options.set("change", {change}, place);
  return request;
}

std::string describe_own_settings(const Options& own) {
  std::vector<std::string> parts;
  for (const auto& option : own.table()) {
    for (const auto& text : own.texts(option.name)) parts.push_back(option.name + "=" + text);
  }
  return join(parts, " ");
}

std::optional<Unavailable> only_simulated(const ArmSetup& setup) {
  const auto& conditions = setup.conditions;
  if (conditions.placement == Placement::parent) return {{"placement", "parent cache"}};
  if (conditions.placement == Placement::proxy && conditions.client_cache.size.capacity > 0) {
    return {{"client-cache", "browser caches but with --placement client"}};
  }
  if (conditions.cache.size.in_objects) return {{"cache-size", "cache that counts objects"}};
  const auto& eviction = conditions.cache.eviction;
  if (conditions.proxy->exists() &&
      std::ranges::count(conditions.proxy->evictions, eviction.type().name) == 0) {
    return {{"eviction", fmt::format("{} with the policy {}, only with {}", conditions.proxy->name,
                                     eviction.type().name, join(conditions.proxy->evictions, ", "))}};
  }
  if (eviction.ranks_prefetches_low)
    return {{"prefetch-rank", "proxy that knows which copies were prefetched"}};
  if (conditions.cache.stale_for > 0s && !conditions.proxy->serves_stale)
    return {{"stale-while-revalidate",
             conditions.proxy->name + " that serves stale copies, as nginx and varnish do"}};
  if (setup.arm.is_bound) return {{"predictor", "predictor that sees the future"}};
  return std::nullopt;
}

Experiment Experiment::load(const std::vector<std::string>& operands, const Options& flags,
                            const MemoryBudget& memory) {
  Experiment experiment{.options = Options(flags.table()), .memory = memory};
  std::vector<std::string> logs;
  std::string file;
  for (const auto& operand : operands) {
    if (!lower_case(operand).ends_with(".toml")) {
      logs.push_back(operand);
    } else if (!std::exchange(file, operand).empty()) {
      throw InputError("{}: only one experiment file can be given", operand);
    }
  }
  if (!file.empty()) read_experiment_file(file, read_file(file), experiment);
  if (!logs.empty()) experiment.logs = logs;
  if (experiment.logs.empty()) {
    throw InputError("{}: no log is named; add a line like log = \"access.log\", or name one after the file",
                     file);
  }
  if (flags.given("predictor") || flags.given("change")) {
    std::erase_if(experiment.arms, [](const ArmRequest& arm) { return arm.name != baseline_name; });
  }
  auto& options = experiment.options;
  options.override_with(flags);
  for (const auto& predictor : options.texts("predictor")) {
    experiment.arms.push_back(ArmRequest::with_predictor(predictor, options.place("predictor")));
  }
  for (const auto& change : options.texts("change")) {
    experiment.arms.push_back(ArmRequest::with_change(change, options.place("change")));
  }
  // Arms are checked again as they are set up, but that may be after a long log has been read.
  warn_of_forgotten_units(options);
  for (const auto& arm : experiment.arms) warn_of_forgotten_units(arm.options);
  experiment.settings = Settings::parse(options);
  return experiment;
}

}  // namespace prefetchlab::experiment
