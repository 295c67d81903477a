#include "results/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

#include "base/text.hpp"
#include "base/units.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::results {
namespace {

constexpr auto uncertain_figures = std::to_array<std::pair<const char*, Figure Comparison::*>>(
    {{"hit_rate_gain", &Comparison::hit_rate_gain},
     {"latency_saved", &Comparison::latency_saved},
     {"page_latency_saved", &Comparison::page_latency_saved},
     {"traffic_increase", &Comparison::traffic_increase}});

Json answer_json(const Findings& findings) {
  constexpr std::array verdicts{"gain", "no_gain", "loss", "uncertain", "not_valid", "none"};
  const auto& answer = findings.answer;
  return {{"verdict", verdicts.at(static_cast<std::size_t>(answer.verdict))},
          {"arm", answer.arm ? Json(findings.summary.arms[*answer.arm].arm.name) : Json()},
          {"against",
           answer.arm ? Json(findings.summary.arms[findings.control(*answer.arm).arm].arm.name) : Json()},
          {"text", answer.text}};
}

}  // namespace

Json intervals_json(const Intervals& intervals) {
  Json json;
  for (const auto& [name, figure] : uncertain_figures) {
    const auto low = intervals.low.*figure;
    json[name] = low ? Json{{"low", *low}, {"high", *(intervals.high.*figure)}} : Json();
  }
  return json;
}

Json between_runs_json(const std::function<Variation(Figure Comparison::*)>& variation) {
  Json json;
  for (const auto& [name, figure] : uncertain_figures) {
    const auto runs = variation(figure);
    json[name] = {{"values", runs.values},
                  {"mean", or_null(runs.mean)},
                  {"standard_deviation", or_null(runs.standard_deviation)},
                  {"min", or_null(runs.min)},
                  {"max", or_null(runs.max)},
                  {"low", or_null(runs.low)},
                  {"high", or_null(runs.high)}};
  }
  return json;
}

Variation Findings::variation(std::size_t arm, Figure Comparison::* figure, std::size_t against) const {
  std::vector<Figure> values;
  for (std::size_t run = 0; run <= repeats.size(); ++run) {
    const auto& arms = (run == 0 ? summary : repeats[run - 1]).arms;
    values.push_back(compare(arms[arm], arms[against]).*figure);
  }
  return Variation::of(values);
}

Variation Variation::of(const std::vector<Figure>& runs) {
  std::vector<double> values;
  for (const auto& value : runs) {
    if (!value) return {};
    values.push_back(*value);
  }
  const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  Variation variation{values, mean, std::nullopt, std::ranges::min(values), std::ranges::max(values)};
  if (values.size() == 1) return variation;
  const auto count = static_cast<double>(values.size());
  variation.standard_deviation = std::sqrt(squares / (count - 1));
  const double margin = boost::math::quantile(boost::math::students_t(count - 1), (1 + interval_level) / 2) *
                        *variation.standard_deviation / std::sqrt(count);
  variation.low = mean - margin;
  variation.high = mean + margin;
  return variation;
}

std::optional<std::string> dependence_on_speed(Figure as_run, Figure at_own_speed, double speed) {
  if (!as_run || !at_own_speed || std::abs(*as_run - *at_own_speed) <= agreement_margin) return std::nullopt;
  return fmt::format(
      "the saving depends on the speed of the replay: the simulator gives {} at speed {} and {} at the log's "
      "own. "
      "Quote the second, or lower --speed",
      percent(as_run), speed, percent(at_own_speed));
}

std::optional<std::string> difference_in_saving(Figure live, Figure simulated) {
  if (!live || !simulated || std::abs(*live - *simulated) <= agreement_margin) return std::nullopt;
  return fmt::format("the saving is {} live and {} simulated", percent(live), percent(simulated));
}

bool latencies_agree(double measured, double other) {
  // Less than a few milliseconds is the lab's own work.
  constexpr double most_share = 0.1, least_ms = 5;
  return std::abs(measured - other) <= std::max(least_ms, most_share * measured);
}

std::optional<std::string> disagreement_with_simulation(const Findings& findings) {
  constexpr double most_share_of_traffic = 0.03;
  if (!findings.summary.live || findings.what_ifs.empty()) return std::nullopt;
  const auto& simulated = findings.what_ifs.front();
  const auto& baseline = findings.summary.arms[findings.control(*findings.answer.arm).arm];
  const auto& arm = findings.summary.arms[*findings.answer.arm];
  std::vector<std::string> differences;
  if (const auto difference = difference_in_saving(compare(arm, baseline).page_latency_saved,
                                                   simulated.change.page_latency_saved))
    differences.push_back(*difference);
  const auto page = baseline.page_latency.mean;
  if (page && simulated.baseline_page_latency_ms &&
      !latencies_agree(*page, *simulated.baseline_page_latency_ms))
    differences.push_back(fmt::format("the baseline's mean page latency is {} ms live and {} ms simulated",
                                      milliseconds(page), milliseconds(simulated.baseline_page_latency_ms)));
  const auto [less, more] = std::minmax(arm.counts.prefetches.bytes, simulated.prefetched_bytes);
  if (more > 2 * less && ratio(more - less, baseline.traffic.bytes) > most_share_of_traffic)
    differences.push_back(fmt::format("prefetches transfer {} live and {} simulated",
                                      about_size(arm.counts.prefetches.bytes),
                                      about_size(simulated.prefetched_bytes)));
  if (differences.empty()) return std::nullopt;
  return fmt::format(
      "the simulator disagrees with this run: {}. Do not rely on simulated figures for these settings, "
      "including the what-if table",
      join(differences, "; "));
}

std::string repeat_folder(std::size_t number) { return fmt::format("repeats/{}", number); }

Json findings_json(const Findings& findings) {
  auto json = summary_json(findings.summary);
  for (std::size_t arm = 0; arm < findings.intervals.size(); ++arm) {
    json["arms"][arm]["intervals"] = intervals_json(findings.intervals[arm]);
    if (!findings.repeats.empty())
      json["arms"][arm]["between_runs"] =
          between_runs_json([&](auto figure) { return findings.variation(arm, figure); });
    if (const auto control = findings.control(arm); control.arm != 0) {
      const auto& arms = findings.summary.arms;
      json["arms"][arm]["control"] = {{"name", arms[control.arm].arm.name},
                                      {"versus", comparison_json(compare(arms[arm], arms[control.arm]))},
                                      {"intervals", intervals_json(control.intervals)}};
    }
  }
  json["answer"] = answer_json(findings);
  json["bootstrap"] = {{"level", interval_level}, {"resamples", bootstrap_resamples}};
  auto what_ifs = Json::array();
  for (const auto& what_if : findings.what_ifs) {
    what_ifs.push_back({{"name", what_if.name},
                        {"description", what_if.description},
                        {"mode", "simulated"},
                        {"arm", json["answer"]["arm"]},
                        {"baseline_hit_rate", or_null(what_if.baseline_hit_rate)},
                        {"hit_rate", or_null(what_if.hit_rate)},
                        {"versus_baseline", comparison_json(what_if.change)},
                        {"intervals", intervals_json(what_if.intervals)}});
  }
  json["what_ifs"] = what_ifs;
  auto& repeats = json["repeats"] = Json::array();
  for (const auto& repeat : findings.repeats) {
    repeats.push_back(
        {{"directory", repeat_folder(repeats.size() + 2)}, {"valid", repeat.problems().empty()}});
  }
  return json;
}

}  // namespace prefetchlab::results
