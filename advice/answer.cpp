#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "advice/advice.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::advice {
namespace {

using results::percent;
using results::signed_percent;

std::string more_log_needed(const Shortfall& shortfall, const Advice& advice) {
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
                     option.evidence == "assumed" ? ", at assumed sizes" : "");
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
    if (!option.predictor.empty() || !option.is_gain() || option.change.page_latency_saved <= most) continue;
    most = *option.change.page_latency_saved;
    better = &option;
  }
  return better;
}

namespace {

std::string finding_of(const Advice& advice) {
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
    return fmt::format("{} would save {}. Whether to prefetch as well is still open: {}", better->action,
                       saving_of(*better), more_log_needed(*advice.open_prefetching, advice));
  }
  const auto instead = better == nullptr ? ""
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
                           : "no prefetching that can be deployed saves anything";
  return fmt::format("{}: if traffic may grow by at most {}, {}.{}",
                     better == nullptr ? "Do nothing" : "Do not prefetch", percent(advice.budget), finding,
                     better == nullptr ? " " + advice.obstacle : instead);
}

}  // namespace

std::string answer_of(const Advice& advice) {
  if (advice.shortfall && !advice.shortfall->times)
    return fmt::format("No forecast can be made: {}.", advice.shortfall->cause);
  std::string caveats;
  if (advice.has_recovered_visits)
    caveats =
        "The log has a load balancer's addresses in place of the visitors', so this rests on visits that "
        "were told apart by their browsers and referrers. ";
  if (advice.holds_since)
    caveats += fmt::format("This is for the site as it has been since {}, when {}. ",
                           format_time(advice.holds_since->time), advice.holds_since->what);
  return caveats + finding_of(advice);
}

}  // namespace prefetchlab::advice
