#include "advice/techniques.hpp"

#include "advice/deploy/instructions.hpp"
#include "advice/scenario.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/grid.hpp"

namespace prefetchlab::advice {
namespace {

bool fills_browsers(const experiment::Experiment& experiment) {
  return experiment.options.text("placement") == "client";
}

std::vector<std::string> grids_for(const Technique& technique, double budget) {
  if (technique.name == "speculation-rules")
    return {experiment::rules_predictor("0.1/0.05/0.15/0.2/0.3/0.4/0.6")};
  if (technique.name == "early-hints") return {"dg:window=30,threshold=0.05/0.3"};
  if (technique.name == "refresh-ahead") return {"refresh-ahead:threshold=0.25/0.4/0.6"};
  const auto share = [&](double part) { return fmt::format("{:.4g}%", 100 * budget * part); };
  // The smaller budgets are for where the whole one is overrun.
  const auto blend = fmt::format("blend:budget={}/{}/{}", share(1), share(0.8), share(0.5));
  if (!technique.objection.empty()) return {blend};
  std::vector<std::string> grids{
      blend, "ppm:order=1/2,threshold=0.1/0.2/0.4,max_size=64KB/unlimited,skip_cached=true",
      "ddg:threshold=0.1/0.3,max_size=64KB/unlimited", "dg:threshold=0.2/0.4,skip_cached=true"};
  if (technique.name == "proxy-prefetch") {
    // Guesses send a site requests for what may not exist, so they have to be clearly better.
    grids.front() += ",guesses=false";
    grids.insert(grids.end(), {"blend:budget=" + share(1), "sequence:threshold=0.3/0.6"});
  }
  return grids;
}

Technique with_option(Technique technique, const std::string& name, std::string_view value) {
  technique.experiment.options.set(name, {std::string(value)});
  return technique;
}

/// Those that tell browsers what to fetch, for an experiment that has browsers.
std::vector<Technique> site_techniques(const experiment::Experiment& experiment,
                                       const experiment::Options& own, const experiment::Workload& workload) {
  const auto named = [&](cache::Technique technique) {
    return with_option({std::string(cache::name_of(technique)), experiment}, "technique",
                       cache::name_of(technique));
  };
  const auto conditions = baseline_of(experiment).conditions;
  if (own.text("technique") != "auto") return {named(conditions.technique)};
  using enum cache::Technique;
  const auto protocol = workload.protocol(conditions);
  std::vector<Technique> techniques;
  if (cache::works_over(speculation_rules, protocol)) {
    techniques.push_back(named(speculation_rules));
    if (!own.given("speculate")) {
      techniques.emplace_back(with_option(named(speculation_rules), "speculate", "prerender")).objection =
          "runs the scripts of pages that nobody opened; see --speculate";
    }
  }
  const bool thinks =
      conditions.server_time.from_log ? workload.shadow.has_server_times : !conditions.server_time.is_zero();
  if (thinks && cache::works_over(early_hints, protocol) && !conditions.proxy->exists())
    techniques.push_back(named(early_hints));
  techniques.emplace_back(named(browser_hints)).objection =
      "the papers' technique, which no real browser follows";
  return techniques;
}

}  // namespace

experiment::ArmSetup baseline_of(const experiment::Experiment& experiment) {
  auto request = experiment::ArmRequest::with_predictor("none", experiment.options.place("predictor"));
  request.name = "baseline";
  return experiment::set_up_arm(experiment, request);
}

experiment::ArmSetup Technique::arm(const std::string& predictor) const {
  if (predictor == "none") return baseline_of(experiment);
  return experiment::set_up_arm(
      experiment, experiment::ArmRequest::with_predictor(predictor, experiment.options.place("predictor")));
}

std::vector<std::string> Technique::predictors(double budget) const {
  auto grids = grids_for(*this, budget);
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

Option Technique::option(const std::string& predictor) const {
  Option option{name, predictor, name == "speculation-rules" && arm("none").conditions.prerenders,
                objection.empty()};
  if (!fills_browsers(experiment)) {
    option.runs_agent = true;
    option.action = name == "refresh-ahead"
                        ? "Run the agent beside the proxy, to refresh copies before they expire"
                        : "Run the prefetch agent beside the proxy";
    option.how = agent_command_line(predictor);
  } else if (name == "browser-hints") {
    option.action = "Have the site tell browsers what to fetch ahead";
    option.how =
        fmt::format("prefetchlab surrogate LOG --audience people --predictor {} --upstream SERVER:PORT",
                    shell_word(predictor));
  } else {
    option.action =
        name == "early-hints"
            ? "Send Early Hints, with which browsers fetch styles and scripts while the server thinks"
            : "Send Speculation Rules, with which browsers fetch the likely next pages";
    option.how = fmt::format("Follow deploy/INSTALL.txt in the advice's directory, for {}Apache or Caddy.",
                             name == "early-hints" ? "" : "nginx, ");
  }
  if (!objection.empty()) option.how = objection;
  return option;
}

std::vector<Technique> techniques_for(const experiment::Experiment& experiment,
                                      const experiment::Options& own, const experiment::Workload& workload) {
  if (fills_browsers(experiment)) return site_techniques(experiment, own, workload);
  const auto only_refreshes = [](const experiment::ArmRequest& request) {
    const std::string_view name = request.options.text("predictor");
    return std::ranges::any_of(agent::predictor_types(), [&](const agent::PredictorType& type) {
      return type.only_refreshes && trim(name.substr(0, name.find(':'))) == type.name;
    });
  };
  std::vector<Technique> techniques;
  for (const bool refreshes : {false, true}) {
    auto own_part = experiment;
    std::erase_if(own_part.arms, [&](const auto& request) { return only_refreshes(request) != refreshes; });
    if (experiment.arms.empty() || !own_part.arms.empty())
      techniques.push_back({refreshes ? "refresh-ahead" : "proxy-prefetch", own_part});
  }
  // Whoever has a cache before a site can change the site too. An office cannot.
  if (experiment.options.text("scenario") != "cdn" || own.given("placement")) return techniques;
  auto with_browsers = experiment;
  std::erase_if(with_browsers.arms,
                [](const auto& request) { return contains(request.options.text("predictor"), "refresh"); });
  if (with_browsers.arms.empty() != experiment.arms.empty()) return techniques;
  const auto site = scenario_options("site");
  for (const auto* name : {"placement", "client-cache", "client-idle"}) {
    if (!own.given(name)) with_browsers.options.set(name, site.texts(name));
  }
  for (auto& technique : site_techniques(with_browsers, own, workload)) {
    if (technique.objection.empty()) techniques.push_back(std::move(technique));
  }
  return techniques;
}

std::vector<Alternative> alternatives_to(const experiment::ArmSetup& baseline, cache::Protocol protocol,
                                         bool owns_origin) {
  constexpr Duration stale_for = 24h;
  constexpr Duration longer_lifetime = 30 * 24h;
  constexpr std::uint64_t larger_cache = 4;
  const bool has_proxy = baseline.conditions.cache.size.capacity > 0;
  std::vector<Alternative> all{
      {{.technique = "longer-lifetimes",
        .action = "Longer lifetimes",
        .how = fmt::format(
            "Keep images, style sheets, scripts and fonts for 30 days, as with 'Cache-Control: max-age={}'. "
            "A file that changes then needs a new URL.",
            longer_lifetime / 1s)},
       baseline}};
  for (auto* cache : {&all[0].arm.conditions.cache, &all[0].arm.conditions.client_cache})
    cache->freshness.asset_ttl = longer_lifetime;
  if (protocol == cache::Protocol::tls) {
    auto& [option, arm] = all.emplace_back(Alternative{{.technique = "http2", .action = "HTTP/2"}, baseline});
    arm.conditions.protocol = cache::Protocol::h2;
    option.how =
        fmt::format("{} If a load balancer already speaks it, give --protocol h2.", how_to_enable_http2);
  }
  if (has_proxy && owns_origin && baseline.conditions.cache.stale_for == 0s) {
    auto& [option, arm] = all.emplace_back(Alternative{
        {.technique = std::string(serving_stale), .action = "Serving stale copies while revalidating"},
        baseline});
    arm.conditions.cache.stale_for = stale_for;
    option.how = fmt::format(
        "Add 'stale-while-revalidate={}' to the origin's Cache-Control. Varnish and most CDNs follow it, and "
        "nginx with 'proxy_cache_background_update on;'. "
        "The first visitor after a copy expires then gets one that is up to a day too old.",
        stale_for / 1s);
  }
  if (has_proxy) {
    auto& [option, arm] =
        all.emplace_back(Alternative{{.technique = "larger-cache", .action = "A larger cache"}, baseline});
    arm.conditions.cache.size.capacity *= larger_cache;
    option.how = fmt::format("Give the cache {}.", arm.conditions.cache.size.text());
  }
  return all;
}

std::string agent_command_line(const std::string& predictor) {
  return fmt::format("prefetchlab agent --follow LOG --proxy PROXY:PORT --allow-site SITE --predictor {}{}",
                     shell_word(predictor),
                     agent::PredictorSpec::parse(predictor).guesses() ? " --allow-guesses" : "");
}

}  // namespace prefetchlab::advice
