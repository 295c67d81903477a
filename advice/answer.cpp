#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "advice/advice.hpp"
#include "advice/evidence.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::advice {
namespace {

using results::percent;
using results::signed_percent;

std::string more_log_needed(const Shortfall& shortfall, const Advice& advice) {
  if (advice.judging_sample) return shortfall.cause + ". Give a larger --sample, or none.";
  const auto times = std::ceil(shortfall.times.value_or(1) * 2) / 2;
  const auto span = std::max<Duration>(advice.log_span, 1min);
  return fmt::format(
      "{}. You need about {} times as much log, which is {} more at the present rate of visits.",
      shortfall.cause, times, about_duration(from_seconds(to_seconds(span) * (times - 1))));
}

std::string saving_of(const Option& option) {
  return fmt::format("{} ms a page, or {} (95% interval {} to {}){}",
                     std::lround(option.saved_ms.value_or(0)), percent(option.change.page_latency_saved),
                     percent(option.intervals.low.page_latency_saved),
                     percent(option.intervals.high.page_latency_saved),
                     option.evidence == "assumed" ? ", on an assumption" : "");
}

}  // namespace

const Option* free_rival(const Advice& advice) {
  // Nobody would run and watch a program for the last tenth.
  constexpr double about_as_well = 0.9;
  const auto rival = std::ranges::find(advice.options, true, &Option::serves_stale);
  if (!advice.best || rival == advice.options.end()) return nullptr;
  const auto& best = advice.options[*advice.best];
  return best.runs_agent && best.is_gain() && rival->is_gain() &&
                 rival->change.page_latency_saved >= about_as_well * *best.change.page_latency_saved
             ? &*rival
             : nullptr;
}

const Option* better_than_prefetching(const Advice& advice) {
  if (const auto* rival = free_rival(advice)) return rival;
  const Option* better = nullptr;
  double most = advice.recommends ? *advice.options[*advice.best].change.page_latency_saved : 0;
  for (const auto& option : advice.options) {
    if (option.prefetches || option.adds_cdn || !option.is_gain() ||
        shortfall_of_certainty(option.saving()) || option.change.page_latency_saved <= most)
      continue;
    most = *option.change.page_latency_saved;
    better = &option;
  }
  return better;
}

namespace {

/// With `names_better`, it also names a change that saves more.
std::string finding_of(const Advice& advice, bool names_better) {
  // Below this share, few visitors would notice.
  constexpr double small_saving = 0.05;
  if (advice.shortfall) return "Too little evidence to advise: " + more_log_needed(*advice.shortfall, advice);
  if (const auto* rival = free_rival(advice)) {
    return fmt::format(
        "Do not run the prefetch agent: one line of configuration does as well. {} would save {}, and the "
        "agent would save {} at best.",
        rival->action, saving_of(*rival), percent(advice.options[*advice.best].change.page_latency_saved));
  }
  const auto* better = better_than_prefetching(advice);
  if (advice.open_prefetching) {
    if (!names_better)
      return "Whether to prefetch is still open: " + more_log_needed(*advice.open_prefetching, advice);
    return fmt::format("{} would save {}. Whether to prefetch as well is still open: {}", better->action,
                       saving_of(*better), more_log_needed(*advice.open_prefetching, advice));
  }
  const auto instead = better == nullptr || !names_better
                           ? ""
                           : fmt::format(" {} would save {}{}.", better->action,
                                         advice.recommends ? "more: " : "", saving_of(*better));
  if (advice.recommends) {
    const auto& option = advice.options[*advice.best];
    return fmt::format("{}{}: that saves {}, for {} traffic{}.{}", option.action,
                       option.change.page_latency_saved < small_saving ? ", for a small gain" : "",
                       saving_of(option), signed_percent(option.change.traffic_increase),
                       option.runs_agent ? fmt::format(" and {} requests to the origin",
                                                       signed_percent(option.origin_requests_increase))
                                         : "",
                       instead);
  }
  const auto finding = advice.best
                           ? "the best prefetching saves only " + saving_of(advice.options[*advice.best])
                           : "no prefetching that was tried saves anything";
  return fmt::format("{}: if traffic may grow by at most {}, {}.{}",
                     better == nullptr && advice.plan.steps.empty() ? "Do nothing" : "Do not prefetch",
                     percent(advice.budget), finding,
                     better == nullptr && names_better ? " " + advice.obstacle : instead);
}

std::string caveats_of(const Advice& advice) {
  std::string caveats;
  if (advice.has_recovered_visits)
    caveats =
        "The log has a load balancer's addresses in place of the visitors', so this rests on visits that "
        "were told apart by their browsers and referrers. ";
  if (advice.holds_since)
    caveats += fmt::format("This is for the site as it has been since {}, when {}. ",
                           format_time(advice.holds_since->time), advice.holds_since->what);
  return caveats;
}

}  // namespace

std::string answer_of(const Advice& advice) {
  if (advice.shortfall && !advice.shortfall->times)
    return fmt::format("No forecast can be made: {}.", advice.shortfall->cause);
  return caveats_of(advice) + finding_of(advice, true);
}

std::string answer_on_prefetching(const Advice& advice) { return finding_of(advice, false); }

std::string summary_of_plan(const Advice& advice) {
  const auto& plan = advice.plan;
  if (advice.shortfall) return answer_of(advice);
  if (plan.steps.empty())
    return caveats_of(advice) + "No change that was tried is sure to save 1% of a page's time.";
  const double traffic = plan.change.traffic_increase.value_or(0);
  constexpr auto counts = std::to_array<std::string_view>(
      {"One step takes", "Two steps take", "Three steps take", "Four steps take", "Five steps take"});
  return caveats_of(advice) +
         fmt::format(
             "{} the average page from {} ms to {} ms. That is {} less (95% interval {} to {}), with {} "
             "traffic.",
             counts.at(plan.steps.size() - 1), with_commas(std::lround(plan.before.total())),
             with_commas(std::lround(plan.after.total())), percent(plan.change.page_latency_saved),
             percent(plan.intervals.low.page_latency_saved), percent(plan.intervals.high.page_latency_saved),
             percent(std::abs(traffic)) + (traffic < 0 ? " less" : " more"));
}

}  // namespace prefetchlab::advice
