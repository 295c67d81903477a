#include "results/answer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::results {
namespace {

/// Predictors and changes if there are any, and else the arms that differ only in their settings.
std::vector<std::size_t> contenders(const std::vector<ArmResult>& results) {
  std::vector<std::size_t> predictors;
  std::vector<std::size_t> others;
  for (std::size_t arm = 1; arm < results.size(); ++arm) {
    const auto& own = results[arm].arm;
    ((own.prefetches() || !own.change.empty()) && !own.is_bound ? predictors : others).push_back(arm);
  }
  return predictors.empty() ? others : predictors;
}

class Judge {
 public:
  explicit Judge(const Findings& findings)
      : findings_(findings),
        arms_(findings.summary.arms),
        by_pages_(main_saving(arms_.front()) == &Comparison::page_latency_saved) {}

  Verdict verdict(std::size_t arm) const { return verdict(arm, measure()); }
  std::pair<bool, Figure> merit(std::size_t arm) const {
    return {verdict(arm) == Verdict::gain, change(arm).*measure()};
  }

  const char* opening(std::size_t arm) const {
    const auto own = verdict(arm);
    if (own == Verdict::gain) return "";
    if (own == Verdict::loss) return "No measurable gain, but a loss: ";
    if (own == Verdict::uncertain) return "Too few clients to be sure: ";
    const bool requests_gain = verdict(arm, &Comparison::latency_saved) == Verdict::gain;
    return requests_gain ? "No measurable gain for whole pages: " : "No measurable gain: ";
  }

  /// What it saves, how surely, and for what.
  std::string account(std::size_t arm) const {
    const auto own = change(arm);
    if (!(own.*measure())) return "has no latency to save";
    std::vector<std::string> doubts;
    const auto control = findings_.control(arm);
    if (const auto& [low, high] = control.intervals; low.*measure()) {
      doubts.push_back(fmt::format("{:.0f}% interval {} to {}", interval_level * 100, percent(low.*measure()),
                                   percent(high.*measure())));
    }
    if (const auto runs = findings_.variation(arm, measure(), control.arm); runs.values.size() > 1) {
      doubts.push_back(
          fmt::format("{} to {} in {} runs", percent(runs.min), percent(runs.max), runs.values.size()));
    }
    return fmt::format("saves {} of {} latency{}{}, for {} traffic{}", percent(own.*measure()),
                       by_pages_ ? "page" : "request", doubts.empty() ? "" : " (" + join(doubts, "; ") + ")",
                       by_pages_ && own.latency_saved
                           ? fmt::format(" and {} of request latency", percent(own.latency_saved))
                           : "",
                       own.traffic_increase ? signed_percent(own.traffic_increase) : "an unknown change in",
                       comparison_note(control));
  }

 private:
  Figure Comparison::* measure() const { return main_saving(arms_.front()); }

  Comparison change(std::size_t arm) const { return compare(arms_[arm], arms_[findings_.control(arm).arm]); }

  std::string comparison_note(const Control& control) const {
    if (control.arm != 0)
      return fmt::format(", against {}, which differs only in not prefetching",
                         arm_label(arms_[control.arm].arm));
    if (control.differences.empty()) return "";
    return fmt::format(
        ". That is not the work of prefetching alone: the arm also differs from the baseline in {}, and no "
        "arm has that without prefetching",
        printable(control.differences));
  }

  Verdict verdict(std::size_t arm, Figure Comparison::* figure) const {
    const auto control = findings_.control(arm);
    const auto& [low, high] = control.intervals;
    Saving saving{change(arm).*figure, low.*figure, high.*figure};
    // Every repeat has to agree too.
    const auto runs = findings_.variation(arm, figure, control.arm);
    if (saving.low) saving.low = std::min(*saving.low, runs.min.value_or(0));
    if (saving.high) saving.high = std::max(*saving.high, runs.max.value_or(0));
    return verdict_on(saving);
  }

  const Findings& findings_;
  const std::vector<ArmResult>& arms_;
  bool by_pages_;
};

std::string source_of_figures(const Summary& summary, const std::string& cache_state) {
  const double speed = summary.window.at("speed");
  return fmt::format("The figures come from {}{}{}, with {}.",
                     !summary.live                ? "a simulation"
                     : summary.problems().empty() ? "a valid live run"
                                                  : "a live run",
                     summary.synthetic ? " of a synthetic log" : "",
                     speed == 1 ? "" : fmt::format(" at speed {}", speed), cache_state);
}

}  // namespace

Answer answer_of(const Findings& findings, const std::vector<std::string>& cache_states) {
  const auto& summary = findings.summary;
  if (!summary.cut_off.empty()) {
    return {.text = fmt::format("No answer: {}.", summary.cut_off.substr(0, summary.cut_off.find('\n')))};
  }
  const bool valid = summary.problems().empty();
  const auto arms = contenders(summary.arms);
  if (arms.empty()) {
    const auto& baseline = summary.arms.front();
    return {valid ? Verdict::none : Verdict::not_valid, std::nullopt,
            fmt::format("{}: the baseline alone has a hit rate of {} and a mean request latency of {} ms. {}",
                        valid ? "Nothing to compare" : "Not valid, and nothing to compare",
                        percent(baseline.hit_rate()), milliseconds(baseline.latency.mean),
                        source_of_figures(summary, cache_states.front()))};
  }
  const Judge judge(findings);
  const auto best = std::ranges::max(arms, {}, [&](std::size_t arm) { return judge.merit(arm); });
  return {valid ? judge.verdict(best) : Verdict::not_valid, best,
          fmt::format("{}{} {}.{} {}", valid ? judge.opening(best) : "Not valid, so do not rely on this: ",
                      arm_label(summary.arms[best].arm), judge.account(best),
                      arms.size() > 1 ? fmt::format(" It is the best of {} candidates.", arms.size()) : "",
                      source_of_figures(summary, cache_states[best]))};
}

}  // namespace prefetchlab::results
