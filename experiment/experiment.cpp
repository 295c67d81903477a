#include "experiment/experiment.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cache/speculation.hpp"
#include "experiment/experiment_file.hpp"
#include "experiment/forgotten_units.hpp"

namespace prefetchlab::experiment {
namespace {

constexpr auto baseline_name = "baseline";

void check_prefetching(const Options& options, const Conditions& conditions) {
  if (conditions.filled_cache().size.capacity > 0) return;
  const bool into_browsers = conditions.placement == Placement::client;
  if (!into_browsers && !conditions.proxy->exists()) {
    throw InputError("{}: there is no cache to prefetch into; add --placement client",
                     options.place("proxy"));
  }
  throw InputError("{}: there is no cache to prefetch into; give it a size, or name no predictor",
                   options.place(into_browsers ? "client-cache" : "cache-size"));
}

void fit_to_chromium(const Experiment& experiment, const Options& options, Conditions& conditions) {
  const auto needs = [&](std::string_view what) {
    throw InputError("{}: Chromium needs {}, as --scenario site has it", options.place("engine"), what);
  };
  if (conditions.proxy->exists()) needs("--proxy none");
  if (!experiment.settings.page_paced) needs("--pacing page");
  if (conditions.client_cache.size.capacity == 0) needs("a --client-cache");
  if (!conditions.has_page_rules())
    throw InputError("{}: Chromium follows no browser-hints; use speculation-rules",
                     options.place("technique"));
  if (experiment.settings.nginx_origin)
    throw InputError("{}: only the origin builtin has pages for Chromium", options.place("origin"));
  // Each session has a new profile.
  conditions.warmup = 0s;
}

std::string usual_predictor(const Conditions& conditions) {
  switch (conditions.technique) {
    case cache::Technique::speculation_rules:
      return rules_predictor("0.1");
    case cache::Technique::early_hints:
      return "dg:window=30,threshold=0.05";
    default:
      return conditions.placement == Placement::client ? "blend" : "ppm";
  }
}

}  // namespace

std::string rules_predictor(std::string_view threshold) {
  return fmt::format("ppm:order=1,objects=pages,session_idle={},threshold={}",
                     format_duration(cache::Speculation::lifetime), threshold);
}

OptionTable own_arm_options() { return OptionTable{{"predictor", "SPEC", "none", ""}} + arm_options(); }

ArmRequest ArmRequest::with_predictor(const std::string& predictor, const std::string& place) {
  ArmRequest request{"", Options(own_arm_options())};
  request.options.set("predictor", {predictor}, place);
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
  if (conditions.cache.freshness.asset_ttl > 0s) return {{"asset-ttl", "lifetime for assets alone"}};
  if (conditions.cache.stale_for > 0s && !conditions.proxy->serves_stale)
    return {{"stale-while-revalidate",
             conditions.proxy->name + " that serves stale copies, as nginx and varnish do"}};
  if (setup.arm.is_bound) return {{"predictor", "predictor that sees the future"}};
  return std::nullopt;
}

Experiment Experiment::load(const std::vector<std::string>& operands, const Options& flags) {
  Experiment experiment{.options = Options(flags.table())};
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
  if (flags.given("predictor")) {
    std::erase_if(experiment.arms, [](const ArmRequest& arm) { return arm.name != baseline_name; });
  }
  auto& options = experiment.options;
  options.override_with(flags);
  for (const auto& predictor : options.texts("predictor")) {
    experiment.arms.push_back(ArmRequest::with_predictor(predictor, options.place("predictor")));
  }
  // Arms are checked again as they are set up, but that may be after a long log has been read.
  warn_of_forgotten_units(options);
  for (const auto& arm : experiment.arms) warn_of_forgotten_units(arm.options);
  experiment.settings = Settings::parse(options);
  return experiment;
}

ArmSetup set_up_arm(const Experiment& experiment, const ArmRequest& request) {
  auto options = experiment.options.over(experiment_options());
  options.override_with(request.options);
  warn_of_forgotten_units(options);
  // Made apart, as in read_settings().
  results::Arm arm{.name = request.name, .predictor = request.options.text("predictor")};
  ArmSetup setup{.arm = std::move(arm),
                 .conditions = Conditions::parse(options),
                 .own = request.options,
                 .predictor_place = request.options.place("predictor")};
  setup.own.set("predictor", {});
  if (experiment.settings.in_chromium) fit_to_chromium(experiment, options, setup.conditions);
  if (experiment.settings.nginx_origin &&
      (setup.conditions.cache.freshness.from_log || setup.conditions.cache.stale_for > 0s ||
       !setup.conditions.server_time.is_zero())) {
    throw InputError(
        "{}: nginx gives all objects one lifetime, and answers at once; --ttl log, --stale-while-revalidate "
        "and --server-time need the origin builtin",
        options.place("origin"));
  }
  if (setup.arm.prefetches()) {
    const auto& spec = setup.predictor.emplace(request.options.get("predictor", agent::PredictorSpec::parse));
    setup.arm.resolved_predictor = spec.resolved();
    setup.arm.is_bound = spec.type->is_bound;
    check_prefetching(options, setup.conditions);
  }
  if (setup.arm.name.empty()) {
    const auto own = describe_own_settings(setup.own);
    setup.arm.name = own.empty()              ? setup.arm.predictor
                     : setup.arm.prefetches() ? setup.arm.predictor + " " + own
                                              : own;
  }
  return setup;
}

ArmSetup set_up_replay(const Experiment& experiment) {
  if (!experiment.arms.empty())
    throw InputError("replay has one arm, your proxy; remove the file's [[arm]] tables");
  if (experiment.settings.in_chromium)
    throw InputError("{}: Chromium stays within the sealed lab; use run", experiment.options.place("engine"));
  Options no_lab(own_arm_options());
  no_lab.set("proxy", {"none"});
  no_lab.set("warmup", {"0"});
  no_lab.set("wan", {"rtt=0ms,rate=10gbit"});
  auto setup = set_up_arm(experiment, {baseline_name, no_lab});
  setup.own = Options(own_arm_options());
  return setup;
}

std::vector<ArmSetup> set_up_arms(const Experiment& experiment) {
  auto requests = experiment.arms;
  const auto own_baseline = std::ranges::find(requests, baseline_name, &ArmRequest::name);
  if (own_baseline == requests.end()) {
    requests.insert(requests.begin(), {baseline_name, Options(own_arm_options())});
  } else {
    std::rotate(requests.begin(), own_baseline, own_baseline + 1);
  }
  std::vector<ArmSetup> arms;
  std::set<std::string> names;
  const auto add = [&](const ArmRequest& request) {
    auto& name = arms.emplace_back(set_up_arm(experiment, request)).arm.name;
    while (!names.insert(name).second) name += fmt::format(" #{}", arms.size() - 1);
  };
  std::ranges::for_each(requests, add);
  if (arms.front().arm.prefetches()) {
    throw InputError("{}: the baseline is caching alone; give this arm another name",
                     requests.front().options.place("predictor"));
  }
  const auto& usual = arms.front().conditions;
  if (experiment.arms.empty() && usual.filled_cache().size.capacity > 0)
    add(ArmRequest::with_predictor(usual_predictor(usual)));
  return arms;
}

}  // namespace prefetchlab::experiment
