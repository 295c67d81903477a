#include "controller/conclusion.hpp"

#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/description.hpp"
#include "results/answer.hpp"
#include "results/summary_text.hpp"
#include "simulator/parallel.hpp"

namespace prefetchlab::controller {
namespace {

/// Of the cache that is prefetched into. It gives the warm-up that the log allowed, which may be shorter than
/// the one that was asked for.
std::string cache_state(const experiment::Workload& workload, const experiment::Conditions& conditions) {
  const bool in_browsers = conditions.placement == experiment::Placement::client;
  const auto& size = conditions.filled_cache().size;
  if (size.capacity == 0) return conditions.cache.size.capacity > 0 ? "only a shared cache" : "no cache";
  const auto cache = in_browsers                      ? "browser caches of " + size.text()
                     : conditions.proxy->limits_cache ? "a cache of " + size.text()
                                                      : "a cache of unlimited size";
  const auto start = workload.warmup_start(conditions.warmup);
  if (start == workload.first) return cache + " starting empty";
  if (start > 0) return fmt::format("{} warmed for {}", cache, format_duration(conditions.warmup));
  return fmt::format("{} warmed by all {} of earlier traffic", cache,
                     about_duration(workload.window.from - workload.trace.requests.front().time));
}

/// An arm's own settings are part of its gain, so the answer names those that its name does not.
std::string arm_state(const experiment::Workload& workload, const experiment::ArmSetup& setup) {
  const auto own = experiment::describe_own_settings(setup.own);
  return cache_state(workload, setup.conditions) +
         (contains(setup.arm.name, own) ? "" : " and this arm's own settings (" + printable(own) + ")");
}

results::Control control_of(std::size_t arm, const std::vector<experiment::ArmSetup>& arms,
                            const results::Findings& findings) {
  results::Control control{0, findings.intervals[arm]};
  if (!arms[arm].arm.prefetches()) return control;
  const auto& own = arms[arm].circumstances;
  const auto twin = std::ranges::find_if(
      arms, [&](const auto& other) { return !other.arm.prefetches() && other.circumstances == own; });
  if (twin == arms.begin()) return control;
  if (twin != arms.end()) {
    const auto& results = findings.summary.arms;
    const auto place = static_cast<std::size_t>(twin - arms.begin());
    return {place, results::bootstrap(results[arm].clients, results[place].clients, findings.seed())};
  }
  std::vector<std::string> differences;
  for (const auto& [option, value] : own) {
    if (value != arms.front().circumstances.at(option))
      differences.push_back(fmt::format("{} ({})", option, value.empty() ? "none" : value));
  }
  control.differences = join(differences, " and ");
  return control;
}

results::WhatIf what_if_of(const results::ArmResult& arm, const results::ArmResult& baseline,
                           const results::Intervals& intervals) {
  return {.baseline_hit_rate = baseline.hit_rate(),
          .hit_rate = arm.hit_rate(),
          .change = results::compare(arm, baseline),
          .intervals = intervals,
          .baseline_page_latency_ms = baseline.page_latency.mean,
          .prefetched_bytes = arm.counts.prefetches.bytes};
}

std::optional<experiment::Workload> beginning_for_what_ifs(const experiment::Workload& workload,
                                                           std::uint32_t requests) {
  if (workload.size() <= 2 * requests) return std::nullopt;
  const auto from = workload.window.from;
  const auto length = std::chrono::ceil<std::chrono::seconds>(workload.request(requests).time - from);
  auto beginning = workload.over({from, length}, workload.pace).with_history_of(2 * std::size_t{requests});
  if (beginning.measured == 0) return std::nullopt;
  return beginning;
}

}  // namespace

void draw_conclusion(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                     results::Findings& findings) {
  auto& summary = findings.summary;
  std::vector<std::string> states;
  if (summary.cut_off.empty()) {
    const auto warnings = experiment::result_warnings(workload, summary.arms);
    warn(warnings);
    summary.warnings.insert(summary.warnings.end(), warnings.begin(), warnings.end());
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      findings.intervals.push_back(
          arm == 0 ? results::Intervals{}
                   : results::bootstrap(summary.arms[arm].clients, summary.arms[0].clients, findings.seed()));
      findings.controls.push_back(control_of(arm, arms, findings));
      states.push_back(results::is_replay(summary.settings) ? "your proxy's cache as it was found"
                                                            : arm_state(workload, arms[arm]));
    }
  }
  findings.answer = results::answer_of(findings, states);
}

std::vector<results::WhatIf> simulate_what_ifs(const experiment::Workload& whole,
                                               const std::vector<experiment::ArmSetup>& arms,
                                               results::Findings& findings, std::uint32_t requests) {
  const auto beginning = findings.summary.live ? std::nullopt : beginning_for_what_ifs(whole, requests);
  const auto& workload = beginning ? *beginning : whole;
  if (beginning) {
    warn(findings.summary.warnings.emplace_back(fmt::format(
        "the window is very large, so the what-ifs cover only its first {}, after learning from {} requests; "
        "compare them with each other, and use --warmup to try a cache's state on the whole window",
        about_duration(workload.window.duration), with_commas(workload.history_requests()))));
  }
  const auto chosen = findings.answer.arm.value();
  const auto control = findings.control(chosen);
  const auto simulate_pair = [&](const experiment::Workload& replayed, std::optional<Duration> warmup) {
    std::vector pair{arms[control.arm], arms[chosen]};
    for (auto& setup : pair) setup.conditions.warmup = warmup.value_or(setup.conditions.warmup);
    const auto results = simulator::simulate_arms(replayed, pair, "Simulating other states of the cache");
    const auto& baseline = results[0];
    const auto& arm = results[1];
    return what_if_of(arm, baseline, results::bootstrap(arm.clients, baseline.clients, findings.seed()));
  };
  std::vector<results::WhatIf> what_ifs;
  const auto add = [&](const char* name, const char* description, results::WhatIf what_if) {
    what_if.name = name;
    what_if.description = description;
    what_ifs.push_back(std::move(what_if));
  };

  const auto& results = findings.summary.arms;
  // A live run is simulated too, so that the model's own error is not taken for an effect of the cache.
  const auto as_run = findings.summary.live || beginning
                          ? simulate_pair(workload, std::nullopt)
                          : what_if_of(results[chosen], results[control.arm], control.intervals);
  const auto with_warmup = [&](Duration warmup) {
    const bool is_as_run =
        arms[control.arm].conditions.warmup == warmup && arms[chosen].conditions.warmup == warmup;
    return is_as_run ? as_run : simulate_pair(workload, warmup);
  };
  add("as_run", "with the same settings", as_run);
  add("cold_cache", "with a cold cache", with_warmup(0s));
  add("warm_cache", "with a fully warm cache", with_warmup(experiment::Conditions::all));
  if (workload.pace.speed > 1) {
    add("real_speed", "at the log's own speed", simulate_pair(workload.at_speed(1), std::nullopt));
  }
  return what_ifs;
}

void set_beside_own_speed(const experiment::Workload& workload, results::Findings& findings) {
  if (!findings.summary.live || workload.pace.speed <= 1) return;
  const auto& as_run = findings.what_ifs.front().change;
  const auto& own = findings.what_ifs.back().change;
  const auto measure = results::main_saving(findings.summary.arms.front());
  findings.answer.text += fmt::format(" At the log's own speed, the simulator gives a saving of {}.",
                                      results::percent(own.*measure));
  if (const auto warning = results::dependence_on_speed(as_run.*measure, own.*measure, workload.pace.speed))
    warn(findings.summary.warnings.emplace_back(*warning));
}

}  // namespace prefetchlab::controller
