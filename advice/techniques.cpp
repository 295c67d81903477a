#include "advice/techniques.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "changes/arms.hpp"
#include "experiment/grid.hpp"

namespace prefetchlab::advice {
namespace {

changes::Situation situation_of(const experiment::Experiment& experiment,
                                const experiment::Conditions& conditions,
                                const experiment::Workload& workload) {
  const auto& time = conditions.server_time;
  return {.conditions = conditions,
          .site = workload.site,
          .protocol = workload.protocol(conditions),
          .server_thinks = time.from_log ? workload.shadow.has_server_times : !time.is_zero(),
          .has_own_cache = experiment.options.text("scenario") == "cdn",
          .knows_returning_visitors = !workload.trace.relay,
          .own_site = experiment.options.text("scenario") == "office" ? nullptr : &workload.site};
}

/// Those that tell browsers what to fetch, for an experiment that prefetches into browsers.
std::vector<Technique> site_techniques(const experiment::Experiment& experiment,
                                       const experiment::Options& own, const experiment::Workload& workload) {
  const auto conditions = baseline_of(experiment).conditions;
  if (own.text("technique") != "auto") return {{changes::way_of_prefetching(conditions), experiment}};
  std::vector<Technique> techniques;
  for (const auto& change : changes::all_changes()) {
    const auto& prefetching = change.prefetching;
    if (!prefetching || !prefetching->in_browsers ||
        !change.fits(situation_of(experiment, conditions, workload)))
      continue;
    // The user has named predictors to choose among.
    if (prefetching->usual_predictor.empty() && !experiment.arms.empty()) continue;
    techniques.push_back({change, experiment, prefetching->objection});
    if (!prefetching->variant.empty() && !own.given("speculate"))
      techniques.push_back({{change, prefetching->variant}, experiment, prefetching->objection_to_variant});
  }
  return techniques;
}

bool only_refreshes(const experiment::ArmRequest& request) {
  const std::string_view name = request.options.text("predictor");
  return std::ranges::any_of(agent::predictor_types(), [&](const agent::PredictorType& type) {
    return type.only_refreshes && trim(name.substr(0, name.find(':'))) == type.name;
  });
}

/// Those of an agent. Each gets the predictors of its kind among those that the user has named.
std::vector<Technique> proxy_techniques(const experiment::Experiment& experiment,
                                        const changes::Situation& situation) {
  std::vector<Technique> techniques;
  for (const auto& change : changes::all_changes()) {
    if (!change.prefetching || change.prefetching->in_browsers || !change.fits(situation)) continue;
    auto own_part = experiment;
    std::erase_if(own_part.arms, [&](const auto& request) {
      return only_refreshes(request) != change.prefetching->only_refreshes;
    });
    if (experiment.arms.empty() || !own_part.arms.empty()) techniques.push_back({change, own_part});
  }
  return techniques;
}

experiment::ArmRequest request_for(const experiment::Experiment& experiment, const std::string& predictor) {
  auto request = experiment::ArmRequest::with_predictor(predictor, experiment.options.place("predictor"));
  if (predictor == "none") request.name = experiment::baseline_name;
  return request;
}

}  // namespace

experiment::ArmSetup baseline_of(const experiment::Experiment& experiment) {
  return changes::set_up_arm(experiment, request_for(experiment, "none"));
}

experiment::ArmSetup Technique::arm(const std::string& setting) const {
  if (takes_predictor() || setting == "oracle")
    return changes::set_up_arm(experiment, request_for(experiment, setting), {{step}});
  auto setup = changes::set_up_arm(experiment, request_for(experiment, "none"),
                                   {{{*step.change, setting == "none" ? "" : setting}}});
  setup.arm.follows_pointer = setting != "none";
  return setup;
}

std::vector<std::string> Technique::settings(double budget) const {
  auto grids = step.change->prefetching->grids(budget);
  if (!takes_predictor()) {
    std::erase_if(grids,
                  [&](const std::string& values) { return !values.starts_with("eagerness=" + eagerness); });
    if (experiment.arms.empty()) return grids;
    throw InputError("{}: {} takes no predictor", experiment.options.place("predictor"), name());
  }
  // A comparison is not worth a wide search.
  if (!objection.empty()) grids.resize(1);
  for (auto& grid : grids) {
    if (saves_memory && agent::PredictorSpec::parse(experiment::expand_grid(grid).front()).type->has_model)
      grid += ",memory=512MB";
  }
  if (!experiment.arms.empty())
    grids = texts_of(experiment.arms, [](const auto& request) { return request.options.text("predictor"); });
  std::vector<std::string> all;
  for (const auto& grid : grids) {
    for (const auto& predictor : experiment::expand_grid(grid)) {
      const auto setup = arm(predictor);
      if (setup.arm.prefetches() && !setup.arm.is_bound) add_once(all, predictor);
    }
  }
  if (all.empty())
    throw InputError("{}: name a predictor that can be deployed", experiment.options.place("predictor"));
  return all;
}

Option Technique::option(const std::string& setting) const {
  const auto setup = arm(setting);
  return {.technique = name(),
          .as_change = setup.arm.change,
          .predictor = takes_predictor() ? setting : "",
          .prefetches = true,
          .prerenders = setup.conditions.prerenders &&
                        setup.conditions.technique == browser::Technique::speculation_rules,
          .is_recommendable = objection.empty(),
          .runs_agent = setup.has_agent(),
          .action = step.change->action,
          .how = objection.empty() ? step.change->how(setup) : objection};
}

std::vector<Technique> techniques_for(const experiment::Experiment& experiment,
                                      const experiment::Options& own, const experiment::Workload& workload) {
  const auto conditions = baseline_of(experiment).conditions;
  if (conditions.placement == experiment::Placement::client)
    return site_techniques(experiment, own, workload);
  const auto situation = situation_of(experiment, conditions, workload);
  auto techniques = proxy_techniques(experiment, situation);
  if (!situation.has_own_cache || own.given("placement")) return techniques;
  auto in_browsers = experiment;
  // Only an agent refreshes, whether a predictor's name or its key asks for that.
  std::erase_if(in_browsers.arms,
                [](const auto& request) { return contains(request.options.text("predictor"), "refresh"); });
  if (in_browsers.arms.empty() != experiment.arms.empty()) return techniques;
  in_browsers.options.set("placement", {"client"});
  // A shared cache's log has only what browsers' caches missed, so no option gets those a second time.
  if (conditions.client_cache.size.capacity == 0) in_browsers.options.set("client-cache", {"0"});
  for (auto& technique : site_techniques(in_browsers, own, workload)) {
    if (technique.objection.empty()) techniques.push_back(std::move(technique));
  }
  return techniques;
}

std::vector<PlacementGroup> groups_by_placement(const experiment::ArmSetup& today,
                                                const std::vector<Technique>& techniques) {
  std::vector<PlacementGroup> groups{{today}};
  for (std::size_t i = 0; i < techniques.size(); ++i) {
    auto baseline = techniques[i].arm("none");
    if (baseline.conditions.placement != groups.back().baseline.conditions.placement)
      groups.push_back({.baseline = baseline, .from = i});
    if (groups.back().from == i) groups.back().baseline = std::move(baseline);
    groups.back().to = i + 1;
  }
  return groups;
}

std::vector<Alternative> alternatives_for(const experiment::Experiment& experiment,
                                          const experiment::Workload& workload) {
  const auto before = baseline_of(experiment).conditions;
  const auto situation = situation_of(experiment, before, workload);
  std::vector<Alternative> all;
  for (const auto& change : changes::all_changes()) {
    if (change.prefetching || !change.fits(situation)) continue;
    auto arm = baseline_of(experiment);
    const changes::Plan plan{{{change, change.advised_values}}};
    plan.apply(arm.conditions);
    Option option{.technique = change.name,
                  .as_change = plan.resolved(),
                  .serves_stale = arm.conditions.cache.stale_for > before.cache.stale_for,
                  .turns_on_http2 = workload.protocol(arm.conditions) != situation.protocol,
                  .adds_cdn = arm.conditions.nearer > 0s,
                  .action = change.action,
                  .how = change.how(arm)};
    all.push_back({std::move(option), std::move(arm)});
  }
  return all;
}

}  // namespace prefetchlab::advice
