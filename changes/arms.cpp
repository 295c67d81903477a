#include "changes/arms.hpp"

#include <algorithm>
#include <set>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "experiment/forgotten_units.hpp"

namespace prefetchlab::changes {
namespace {

using experiment::ArmRequest;
using experiment::baseline_name;
using experiment::Experiment;
using experiment::Options;
using experiment::own_arm_options;
using experiment::Placement;

void check_prefetching(const Options& options, const Conditions& conditions) {
  // A browser holds what it got by a rule apart from its cache.
  const bool needs_no_cache = conditions.has_page_rules() &&
                              conditions.technique != browser::Technique::early_hints &&
                              conditions.proxy->exists();
  if (needs_no_cache || conditions.filled_cache().size.capacity > 0) return;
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
  if (conditions.technique == browser::Technique::document_rules || conditions.repairs != site::Repairs())
    throw InputError(
        "{}: the lab's pages for Chromium have no links or faults to work on; leave it out for this change",
        options.place("engine"));
  if (experiment.settings.nginx_origin)
    throw InputError("{}: only the origin builtin has pages for Chromium", options.place("origin"));
  // Each session has a new profile.
  conditions.warmup = 0s;
}

void check_nginx_origin(const Options& options, const Conditions& conditions) {
  if (conditions.slimming != site::Slimming() || conditions.repairs != site::Repairs())
    throw InputError("{}: nginx serves all arms the same files; changed ones need the origin builtin",
                     options.place("origin"));
  const auto& cache = conditions.cache;
  if (cache.freshness.from_log || cache.freshness.asset_ttl > 0s || cache.stale_for > 0s ||
      !conditions.server_time.is_zero()) {
    throw InputError(
        "{}: nginx gives all objects one lifetime, and answers at once; --ttl log, --asset-ttl, "
        "--stale-while-revalidate and --server-time need the origin builtin",
        options.place("origin"));
  }
}

/// Links and sizes are compared by what they mean, and the rest as it is written.
std::map<std::string, std::string> circumstances_of(const Options& options, const Conditions& conditions,
                                                    Plan plan) {
  const std::set<std::string> for_prefetching{
      "technique", "speculate",     "chromium-share",       "login-cookie",
      "prefetch",  "prefetch-rank", "prefetch-concurrency", "prefetch-queue"};
  std::map<std::string, std::string> all;
  for (const auto& option : experiment::arm_options()) {
    if (!for_prefetching.contains(option.name))
      all[option.name] =
          option.takes_many() ? join(options.texts(option.name), " ") : options.text(option.name);
  }
  all["wan"] = conditions.wan.text();
  if (conditions.access && !conditions.access_mix) all["access"] = conditions.access->text();
  all["cache-size"] = conditions.cache.size.text();
  std::erase_if(plan.steps, [](const Step& step) { return step.change->prefetching.has_value(); });
  all["change"] = plan.resolved();
  return all;
}

/// From what the user wrote for it.
std::string made_up_name(const ArmRequest& request, const ArmSetup& setup) {
  std::vector parts{request.options.text("change"), request.options.text("predictor"),
                    experiment::describe_own_settings(setup.own)};
  std::erase_if(parts, [](const std::string& part) { return part.empty() || part == "none"; });
  return parts.empty() ? "none" : join(parts, " ");
}

}  // namespace

const Change& way_of_prefetching(const Conditions& conditions) {
  if (conditions.placement == Placement::client)
    return find_named(all_changes(), "technique", browser::name_of(conditions.technique), &Change::name);
  return *std::ranges::find_if(all_changes(), [](const Change& change) {
    return change.prefetching && !change.prefetching->in_browsers && !change.prefetching->only_refreshes;
  });
}

ArmSetup set_up_arm(const Experiment& experiment, const ArmRequest& request) {
  const auto plan = request.options.find("change", [](std::string_view text) { return Plan::parse(text); });
  return set_up_arm(experiment, request, plan.value_or(Plan()));
}

ArmSetup set_up_arm(const Experiment& experiment, const ArmRequest& request, const Plan& plan) {
  auto options = experiment.options.over(experiment::experiment_options());
  options.override_with(request.options);
  experiment::warn_of_forgotten_units(options);
  const bool names_predictor = request.options.given("predictor");
  const auto* prefetching = plan.prefetching();
  // Made apart, as in read_settings().
  results::Arm arm{
      .name = request.name,
      .predictor = prefetching != nullptr && !names_predictor && !prefetching->usual_predictor.empty()
                       ? prefetching->usual_predictor
                       : request.options.text("predictor"),
      .change = plan.resolved()};
  ArmSetup setup{.arm = std::move(arm),
                 .conditions = Conditions::parse(options),
                 .own = request.options,
                 .predictor_place =
                     request.options.place(!plan.steps.empty() && !names_predictor ? "change" : "predictor"),
                 .names_predictor = names_predictor};
  for (const auto* name : {"predictor", "change"}) setup.own.set(name, {});
  setup.circumstances = circumstances_of(options, setup.conditions, plan);
  at_place(request.options.place("change"), [&] { plan.apply(setup.conditions); });
  if (experiment.settings.in_chromium) fit_to_chromium(experiment, options, setup.conditions);
  if (experiment.settings.nginx_origin) check_nginx_origin(options, setup.conditions);
  if (setup.arm.has_predictor()) {
    const auto& spec = setup.predictor.emplace(
        at_place(setup.predictor_place, [&] { return agent::PredictorSpec::parse(setup.arm.predictor); }));
    setup.arm.resolved_predictor = spec.resolved();
    setup.arm.is_bound = spec.type->is_bound;
  }
  if (setup.conditions.technique == browser::Technique::document_rules && !setup.arm.is_bound) {
    if (setup.arm.has_predictor())
      throw InputError("{}: document-rules takes no predictor", setup.predictor_place);
    setup.arm.follows_pointer = prefetching != nullptr;
    if (setup.arm.follows_pointer && !experiment.settings.page_paced)
      throw InputError("{}: document-rules needs --pacing page, as --scenario site has it",
                       setup.predictor_place);
  }
  if (setup.arm.prefetches()) check_prefetching(options, setup.conditions);
  if (setup.arm.name.empty()) setup.arm.name = made_up_name(request, setup);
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
  if (arms.front().arm.prefetches() || !arms.front().arm.change.empty()) {
    throw InputError("{}: the baseline is caching alone; give this arm another name",
                     arms.front().predictor_place);
  }
  const auto& usual = arms.front().conditions;
  if (experiment.arms.empty() && usual.filled_cache().size.capacity > 0) {
    const auto& way = way_of_prefetching(usual);
    const auto& predictor = way.prefetching->usual_predictor;
    add(predictor.empty() ? ArmRequest::with_change(way.name) : ArmRequest::with_predictor(predictor));
  }
  return arms;
}

}  // namespace prefetchlab::changes
