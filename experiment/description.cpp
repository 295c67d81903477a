#include "experiment/description.hpp"

#include <sys/utsname.h>

#include <algorithm>
#include <set>

#include "base/files.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/capacity.hpp"
#include "experiment/site_round_trips.hpp"
#include "experiment/visitor_links.hpp"
#include "prefetch-agent/predictors/program_files.hpp"
#include "prefetch-agent/predictors/registry.hpp"
#include "results/summary_text.hpp"
#include "site/timings.hpp"
#include "trace/input/log_files.hpp"
#include "trace/synth/generator.hpp"

namespace prefetchlab::experiment {
namespace {

std::string count_of(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string cache_line(const Conditions& conditions) {
  std::vector<std::string> caches;
  if (conditions.client_cache.size.capacity > 0)
    caches.push_back(conditions.client_cache.size.text() + " in each browser");
  if (conditions.placement == Placement::parent)
    caches.push_back(conditions.child_cache.size.text() + " in each child proxy");
  if (conditions.proxy->exists()) {
    const auto size = conditions.cache.size.capacity == 0 ? "none" : conditions.cache.size.text();
    const auto& eviction = conditions.cache.eviction;
    caches.push_back(fmt::format("{} in {}{}{}", size, conditions.proxy->name,
                                 eviction.place == 0 ? "" : fmt::format(" under {}", eviction.type().name),
                                 eviction.ranks_prefetches_low ? " with prefetched copies ranked low" : ""));
  }
  if (caches.empty()) return "Cache: none";
  const auto warmth = conditions.warmup == 0s ? "starting empty"
                      : conditions.warmup == Conditions::all
                          ? "warmed by all earlier traffic"
                          : "warmed for " + format_duration(conditions.warmup);
  return fmt::format("Cache: {}, {}, with {}; prefetches go into {}", join(caches, " and "), warmth,
                     conditions.cache.freshness.from_log
                         ? "the TTLs that the log shows"
                         : "a TTL of " + format_duration(conditions.cache.freshness.ttl),
                     conditions.placement == Placement::client ? "browsers" : "the proxy");
}

std::vector<std::string> condition_lines(const Workload& workload, const std::vector<ArmSetup>& arms) {
  const auto& usual = arms.front().conditions;
  std::vector<std::string> lines{
      fmt::format("Window: {} from {}; {} by {}, sent {} at speed {}",
                  about_duration(workload.window.duration), format_time(workload.window.from),
                  count_of(workload.measured, "request"), count_of(workload.count_clients(), "client"),
                  workload.page_paced() ? "page by page" : "on the log's schedule", workload.pace.speed),
      cache_line(usual), "Links: " + usual.describe_links()};
  if (const auto protocol = workload.protocol(usual);
      protocol != browser::Protocol::http1 || !usual.protocol) {
    lines.push_back(fmt::format("Protocol: {}{}", browser::description_of(protocol),
                                protocol != browser::Protocol::http1 && usual.proxy->exists()
                                    ? ", to a front end that passes plain HTTP/1.1 on to the proxy"
                                    : ""));
  }
  if (usual.access_mix) lines.push_back("Visitors' links: " + VisitorLinks(workload, usual).text());
  if (const auto& graph = *workload.site.graph; workload.site.root) {
    lines.push_back(fmt::format(
        "Pages: how they load is from the site's files for {} of {} views, and otherwise from the log",
        with_commas(graph.views_from_files), with_commas(graph.views)));
  }
  if (usual.has_page_rules()) {
    lines.push_back(fmt::format("Technique: {}{}, learned before the window",
                                browser::name_of(usual.technique),
                                usual.prerenders ? " that prerender" : ""));
  }
  if (workload.in_chromium())
    lines.emplace_back(
        "Sample: Chromium replays clients' first sessions, a few at a time, each with an empty cache");
  if (workload.is_squeezed())
    lines.front() += "; no pause is shortened below " + format_duration(workload.pace.keep_idle);
  if (workload.trace.people_only && workload.size() == workload.measured) {
    lines.emplace_back("Audience: people");
  } else if (workload.trace.people_only) {
    lines.push_back(
        fmt::format("Audience: people; the replay also has {} by bots, which the figures leave out",
                    count_of(workload.size() - workload.measured, "request")));
  }
  for (const auto& setup : std::span(arms).subspan(1)) {
    const auto own = describe_own_settings(setup.own);
    if (!own.empty()) lines.push_back(printable(fmt::format("Arm {}: {}", setup.arm.name, own)));
  }
  return lines;
}

Json settings_json(const Options& options) {
  auto json = Json::object();
  for (const auto& option : options.table()) {
    if (option.name == "json" || option.name == "out" || option.name == "live" || option.name == "resume")
      continue;
    if (option.takes_many()) {
      json[option.key()] = options.texts(option.name);
    } else if (!options.text(option.name).empty()) {
      json[option.key()] = options.text(option.name);
    }
  }
  return json;
}

Json provenance_json(std::uint64_t seed, const trace::Trace& trace) {
  auto inputs = Json::array();
  for (const auto& source : trace.sources) {
    inputs.push_back(
        {{"path", source.path},
         {"format", source.format},
         {"sha256", trace::can_be_read_again(source.path) ? Json(sha256_of_file(source.path)) : Json()}});
  }
  utsname system{};
  checked("uname", ::uname(&system));
  return {{"versions", {{"prefetchlab", PREFETCHLAB_VERSION}, {"kernel", system.release}}},
          {"seed", seed},
          {"inputs", inputs}};
}

/// When each arm's links change, in the time of the replay.
Json link_changes_json(const Workload& workload, const std::vector<ArmSetup>& arms) {
  auto changes = Json::array();
  for (const auto& setup : arms) {
    const auto& conditions = setup.conditions;
    for (const auto& [name, link] :
         {std::pair{"wan", conditions.wan}, {"access", conditions.access.value_or(netem::LinkSpec{})}}) {
      for (const auto& phase : link.at_speed(workload.pace.speed).schedule)
        changes.push_back({{"arm", setup.arm.name},
                           {"link", name},
                           {"time_s", to_seconds(phase.from)},
                           {"state", phase.text}});
    }
  }
  return changes;
}

std::vector<std::string> lifetime_warnings(const Workload& workload, bool in_real_proxy) {
  // Proxies count in whole seconds.
  constexpr double shortest_exact_seconds = 10;
  std::uint64_t cacheable = 0;
  std::uint64_t unknown = 0;
  std::uint64_t inexact = 0;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    if (!workload.exchange(number).cacheable()) continue;
    const auto lifetime = workload.exchange(number).version.lifetime;
    ++cacheable;
    unknown += lifetime == cache::unknown_lifetime ? 1 : 0;
    inexact += lifetime > 0 && lifetime < shortest_exact_seconds * workload.pace.speed ? 1 : 0;
  }
  std::vector<std::string> warnings;
  if (unknown > 0) {
    warnings.push_back(
        fmt::format("the log shows no TTL for {} of {} cacheable requests, so their objects get a TTL of {}; "
                    "add the Cache-Control response header to your log",
                    with_commas(unknown), with_commas(cacheable), format_duration(cache::Freshness().ttl)));
  }
  if (inexact > 0 && in_real_proxy) {
    warnings.push_back(
        fmt::format("at speed {}, the objects of {} requests stay fresh for less than {} s, which is inexact "
                    "because a proxy counts TTLs in whole seconds; lower --speed",
                    workload.pace.speed, with_commas(inexact), shortest_exact_seconds));
  }
  return warnings;
}

void add_condition_warnings(const Workload& workload, const Conditions& conditions, Mode mode,
                            std::vector<std::string>& warnings) {
  const auto add = [&](const std::string& warning) { add_once(warnings, warning); };
  std::ranges::for_each(conditions.proxy->caveats, add);
  const SiteRoundTrips sites(workload.trace, workload.site.hosts, conditions.wan, conditions.sites);
  std::ranges::for_each(sites.warnings, add);
  if (mode == Mode::simulated) std::ranges::for_each(conditions.unsimulated_link_effects(), add);
  for (const auto& line : conditions.unmodelled_config) {
    if (mode == Mode::simulated || !conditions.proxy->exists())
      add(fmt::format("the line {} of --proxy-config has no effect here, since no real proxy runs",
                      in_quotes(line)));
  }
  if (const auto& policy = conditions.cache.eviction.type(); policy.sees_future)
    add(fmt::format("the policy {} sees the future: it is a bound, and cannot be deployed", policy.name));
  if (conditions.server_time.from_log && !workload.shadow.has_server_times) {
    add("the log has no upstream times, so the origin answers at once; log them, as with nginx's "
        "$upstream_response_time, or give --server-time a time");
  }
  if (conditions.cache.freshness.from_log)
    std::ranges::for_each(lifetime_warnings(workload, mode == Mode::live && conditions.proxy->exists()), add);
  const auto before = workload.window.from - workload.trace.requests.front().time;
  if (conditions.warmup != Conditions::all && conditions.warmup > 0s && conditions.warmup > before) {
    add(fmt::format("the log has only {} before the window, so the warm-up is shorter than {}",
                    about_duration(std::max(before, 0us)), format_duration(conditions.warmup)));
  }
  const double share = workload.load().share_of(conditions.wan);
  if (workload.pace.speed > 1 && share > 0.5) {
    add(
        fmt::format("at speed {}, the misses of a cold cache need {:.0f}% of the WAN's rate, so there is "
                    "queueing that the log's own speed would not cause; lower --speed",
                    workload.pace.speed, share * 100));
  }
}

}  // namespace

std::vector<std::string> log_warnings(const Workload& workload) {
  auto warnings = setting_warnings();
  warnings.insert(warnings.end(), workload.trace.warnings.begin(), workload.trace.warnings.end());
  warnings.insert(warnings.end(), workload.shadow.warnings.begin(), workload.shadow.warnings.end());
  if (trace::is_synthetic(workload.trace))
    warnings.emplace_back("the log is synthetic, so the result says nothing of real users");
  const auto& reading = workload.site.visits->reading;
  return reading ? site::with_doubts(*reading, warnings) : warnings;
}

results::Summary describe_experiment(const Experiment& experiment, const Workload& workload,
                                     const std::vector<ArmSetup>& arms, Mode mode) {
  const auto& reading = workload.site.visits->reading;
  results::Summary summary{.live = mode == Mode::live,
                           .synthetic = trace::is_synthetic(workload.trace),
                           .conditions = condition_lines(workload, arms),
                           .settings = settings_json(workload.written_out(experiment.options)),
                           .window = {{"from", format_time(workload.window.from)},
                                      {"duration_s", to_seconds(workload.window.duration)},
                                      {"speed", workload.pace.speed},
                                      {"requests", workload.measured},
                                      {"clients", workload.count_clients()},
                                      {"learned_from", workload.history().size()},
                                      {"link_changes", link_changes_json(workload, arms)}},
                           .provenance = provenance_json(arms.front().conditions.seed, workload.trace),
                           .reading = reading ? site::reading_json(*reading) : Json(),
                           .warnings = log_warnings(workload)};
  if (!experiment.settings.has_scenario && arms.front().conditions.filled_cache().size.capacity > 0) {
    summary.scope = fmt::format(
        "This result holds only for prefetching into {} with these settings. 'prefetchlab advise' chooses "
        "settings that fit your log.",
        arms.front().conditions.placement == Placement::client ? "browsers" : "a proxy");
  }
  auto& warnings = summary.warnings;
  if (mode == Mode::simulated && experiment.settings.runs > 1)
    warnings.emplace_back(
        "a simulation gives the same result every time, so --repeat adds nothing; it ran once");
  add_notes_on(arms, workload, mode, summary);
  return summary;
}

void add_notes_on(const std::vector<ArmSetup>& arms, const Workload& workload, Mode mode,
                  results::Summary& summary) {
  const auto add_hash = [&](const char* kind, const Path& file) {
    if (!is_regular_file(file)) return;
    auto& hash = summary.provenance[kind][file.string()]["sha256"];
    if (hash.is_null()) hash = sha256_of_file(file);
  };
  std::set<std::map<std::string, std::string>> seen;
  for (const auto& setup : arms) {
    if (setup.predictor) {
      for (const auto& file : agent::program_files(*setup.predictor)) add_hash("programs", file);
    }
    if (!seen.insert(setup.circumstances).second) continue;
    add_condition_warnings(workload, setup.conditions, mode, summary.warnings);
    for (const auto& link : {setup.conditions.wan, setup.conditions.access.value_or(netem::LinkSpec{})}) {
      for (const auto* trace : {link.trace(netem::Way::down), link.trace(netem::Way::up)}) {
        if (trace != nullptr) add_hash("link_traces", trace->path);
      }
      if (!link.schedule.empty() && link.schedule.back().from >= workload.window.duration)
        add_once(summary.warnings, fmt::format("a link's schedule goes on beyond the window, which lasts {}",
                                               about_duration(workload.window.duration)));
    }
  }
}

std::string describe_experiment_values() {
  return "Links, as key=value,key=value (an access link's rtt is 0 unless it is given):\n" +
         netem::LinkSpec::help() + "\n" + agent::describe_predictors();
}

std::vector<std::string> result_warnings(const Workload& workload,
                                         const std::vector<results::ArmResult>& results) {
  std::vector<std::string> warnings;
  for (const auto& result : results) {
    const auto& name = result.arm.name;
    const auto& prefetches = result.counts.prefetches;
    if (workload.pace.speed > 1 && !workload.is_squeezed() && prefetches.late >= 5 &&
        prefetches.late * 4 > prefetches.used) {
      warnings.push_back(fmt::format(
          "arm {}: {} of {} used prefetches were late. Speed {} shortens think times but not network delays, "
          "so more would be in time at the log's own speed; 'simulate --speed 1' shows how many",
          name, prefetches.late, prefetches.used, workload.pace.speed));
    }
    for (const auto& warning : result.warnings) warnings.push_back(fmt::format("arm {}: {}", name, warning));
    if (const auto& large = result.too_large; large.requests > 0) {
      warnings.push_back(fmt::format(
          "arm {}: {} requests, with {}, are for objects too large for the proxy to keep; raise --cache-size",
          name, with_commas(large.requests), about_size(large.bytes)));
    }
    if (result.arm.only_prefetches() && results::is_less_traffic(results::compare(result, results.front())))
      warnings.push_back(
          fmt::format("arm {} has less traffic than the baseline: {}", name, results::why_less_traffic));
    if (prefetches.not_found > 0) {
      warnings.push_back(
          fmt::format("arm {}: {} guesses at new URLs got a 404. A log does not say when an object was "
                      "created, so prefetchlab assumes that this was at most {} before its first request",
                      name, with_commas(prefetches.not_found), format_duration(site::longest_unasked)));
    }
    if (prefetches.dropped > 0) {
      warnings.push_back(
          fmt::format("arm {}: {} prefetches were dropped from a full queue; see --prefetch-queue", name,
                      with_commas(prefetches.dropped)));
    }
    if (result.arm.prefetches() && prefetches.issued == 0) {
      warnings.push_back(fmt::format(
          "arm {}: nothing was prefetched; {}{}", name,
          result.arm.follows_pointer ? "no browser that follows rules went to a link that they allow"
                                     : "the predictor named nothing that the cache lacked",
          workload.tally_plan.traffic_on_access
              ? ""
              : ". For a warm cache, try the predictors refresh-ahead and sequence"));
    }
    if (result.arm.is_bound) {
      warnings.push_back(
          fmt::format("arm {} sees the future: it is an upper bound, and cannot be deployed", name));
    }
  }
  return warnings;
}

}  // namespace prefetchlab::experiment
