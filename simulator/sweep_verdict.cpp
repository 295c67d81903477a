#include "simulator/sweep_verdict.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "experiment/command_line.hpp"
#include "results/bootstrap.hpp"
#include "results/summary_text.hpp"
#include "results/verdict.hpp"

namespace prefetchlab::simulator {
namespace {

std::string confirming_command(const experiment::Experiment& asked, const experiment::Workload& workload,
                               const experiment::ArmSetup& setup) {
  const auto half =
      std::chrono::floor<std::chrono::seconds>(workload.timeline().trace_time(workload.tally_plan.half_time));
  const auto length = std::min<Duration>(1h, workload.window.end() - half);
  auto window = trace::busiest_window(workload.trace, length, half);
  if (window.end() > workload.window.end()) window.from = half;

  // A live run is sped up, which must not take from prefetches the time that they had here.
  auto live = asked;
  if (workload.page_paced() && !live.options.given("keep-idle")) live.options.set("keep-idle", {"3s"});
  return experiment::command_line(live, setup, window);
}

results::Saving later_saving(const SweptGroup& swept, std::size_t arm) {
  const auto share = swept.later(arm).page_latency_saved;
  if (share < results::least_useful_saving) return {share};
  const auto [low, high] = results::bootstrap(swept.results[arm].later_groups, swept.results[0].later_groups,
                                              swept.group.arms[0].conditions.seed);
  return {share, low.page_latency_saved, high.page_latency_saved};
}

std::string why_not(const SweptGroup& swept, double budget) {
  const auto& baseline = swept.results.front();
  const auto share = [&](std::uint64_t count) {
    return results::percent(results::ratio(count, baseline.counts.requests));
  };
  auto text = fmt::format(
      "Caching alone answers {} of the requests. Another {} cannot be cached, and {} are the first for their "
      "URL, which no predictor can have learned. That leaves {} for prefetching to win.",
      results::percent(baseline.hit_rate()), share(swept.misses.uncacheable), share(swept.misses.first_time),
      share(swept.misses.repeated));
  for (const auto arm : swept.frontier()) {
    const auto change = swept.earlier(arm);
    if (change.traffic_increase > budget && change.page_latency_saved >= results::least_useful_saving) {
      return text + fmt::format(" The cheapest setting that helps adds {} traffic.",
                                results::percent(change.traffic_increase));
    }
  }
  return text;
}

}  // namespace

std::string label_of(const results::Arm& arm) {
  if (arm.change.empty()) return arm.predictor;
  return arm.has_predictor() ? arm.change + " " + arm.predictor : arm.change;
}

SweepVerdict verdict_of(const experiment::Experiment& asked, const experiment::Workload& workload,
                        const SweptGroup& swept, double budget) {
  SweepVerdict advice{swept.best_within(budget)};
  if (swept.results.front().pages() == 0) {
    advice.verdict =
        "The window has no page views, only files or calls, so no setting is chosen. Each point in "
        "summary.json has the latency of its requests.";
    return advice;
  }
  if (!swept.results.front().halves[0].page_latency() || !swept.results.front().halves[1].page_latency()) {
    advice.verdict =
        "The window has too few pages to choose a setting on one half and test it on the other. Make it "
        "longer with --from or --duration.";
    return advice;
  }
  const bool prefetches =
      std::ranges::any_of(swept.results, [](const auto& own) { return own.arm.prefetches(); });
  const auto* refusal =
      prefetches ? "Prefetching will not help here" : "None of these changes will help here";
  const auto reason = [&] { return prefetches ? " " + why_not(swept, budget) : ""; };
  if (!advice.best) {
    advice.verdict = fmt::format(
        "{}: no setting both saves page latency and stays within the budget of {} traffic on both halves of "
        "the window.{}",
        refusal, results::signed_percent(budget), reason());
    return advice;
  }
  const auto& setup = swept.group.arms[*advice.best];
  const auto later = swept.later(*advice.best);
  advice.saving = later_saving(swept, *advice.best);
  const auto& saving = advice.saving;
  const auto interval = saving.low ? fmt::format(" (95% interval {} to {})", results::percent(saving.low),
                                                 results::percent(saving.high))
                                   : "";
  const auto finding = fmt::format(
      "within the budget of {} traffic is {}. On the held-out later half, it saves {} of page latency{} for "
      "{} traffic.",
      results::signed_percent(budget), printable(label_of(setup.arm)),
      results::percent(later.page_latency_saved), interval, results::signed_percent(later.traffic_increase));
  const auto verdict = results::verdict_on(saving);
  advice.helps = verdict == results::Verdict::gain || verdict == results::Verdict::uncertain;
  if (advice.helps) {
    advice.verdict = "The best setting " + finding;
    if (swept.simulated.empty()) advice.command = confirming_command(asked, workload, setup);
  } else {
    advice.verdict = fmt::format("{}. The best setting {}{}", refusal, finding, reason());
  }
  return advice;
}

}  // namespace prefetchlab::simulator
