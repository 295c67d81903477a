#include <algorithm>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "results/summary_text.hpp"
#include "simulator/sweep_verdict.hpp"

namespace prefetchlab::simulator {
namespace {

Json point_json(const SweptGroup& swept, std::size_t arm, const std::vector<std::size_t>& frontier) {
  auto json = results::arm_json(swept.results[arm], swept.results.front());
  const auto& own = swept.group.arms[arm].own;
  auto& settings = json["settings"] = Json::object();
  for (const auto& option : own.table()) {
    if (own.given(option.name)) settings[option.key()] = own.text(option.name);
  }
  json["baseline"] = swept.results.front().arm.name;
  json["earlier_half"] = results::comparison_json(swept.earlier(arm));
  json["later_half"] = results::comparison_json(swept.later(arm));
  json["intervals"] = results::intervals_json(arm == 0 ? results::Intervals() : swept.intervals(arm));
  if (!swept.repeats.empty())
    json["between_runs"] =
        results::between_runs_json([&](auto figure) { return swept.variation(arm, figure); });
  if (!swept.simulated.empty()) {
    json["simulated"] = {{"as_run", results::comparison_json(swept.simulated[arm])},
                         {"real_speed", results::comparison_json(swept.at_own_speed[arm])}};
  }
  json["on_frontier"] = std::ranges::count(frontier, arm) > 0;
  return json;
}

/// Every point of a live sweep, beside the simulator.
std::string live_table(const SweptGroup& swept) {
  if (swept.simulated.empty()) return "";
  const auto measure = results::main_saving(swept.results.front());
  const auto* what = measure == &results::Comparison::latency_saved ? "request latency" : "page latency";
  std::vector<TableRow> rows{
      {"", what, "95% interval", "95% interval", "traffic", "", "simulated at the"},
      {"  Whole window", "saved", "over clients", "over repeats", "added", "simulated", "log's own speed"}};
  const auto range = [](results::Figure low, results::Figure high) {
    return low ? results::percent(low) + " to " + results::percent(high) : "-";
  };
  for (std::size_t arm = 1; arm < swept.results.size(); ++arm) {
    const auto runs = swept.variation(arm, measure);
    const auto [low, high] = swept.intervals(arm);
    rows.push_back(
        {"  " + printable(label_of(swept.results[arm].arm)), results::percent(runs.mean),
         range(low.*measure, high.*measure), range(runs.low, runs.high),
         results::signed_percent(swept.variation(arm, &results::Comparison::traffic_increase).mean),
         results::percent(swept.simulated[arm].*measure),
         results::percent(swept.at_own_speed[arm].*measure)});
  }
  return text_table(rows) + "\n";
}

std::string frontier_table(const SweptGroup& swept, const SweepVerdict& advice) {
  auto arms = swept.frontier();
  if (advice.best) add_once(arms, *advice.best);
  for (std::size_t arm = 0; arm < swept.results.size(); ++arm) {
    if (swept.results[arm].arm.is_bound) arms.push_back(arm);
  }
  if (arms.empty()) return "";
  std::vector<TableRow> rows{
      {"", "Earlier half:", "", "Later half:"},
      {"", "page latency", "traffic", "page latency", "", "traffic", "request latency"},
      {"  Setting", "saved", "added", "saved", "95% interval", "added", "saved"}};
  bool has_less_traffic = false;
  for (const auto arm : arms) {
    auto label = swept.results[arm].arm;
    label.name = label_of(label);
    const auto earlier = swept.earlier(arm);
    const auto later = swept.later(arm);
    has_less_traffic |=
        label.only_prefetches() && (results::is_less_traffic(earlier) || results::is_less_traffic(later));
    const auto& [saved, low, high] = advice.saving;
    const auto interval =
        arm == advice.best && low ? results::percent(low) + " to " + results::percent(high) : "-";
    rows.push_back({(arm == advice.best ? "* " : "  ") + results::arm_label(label),
                    results::percent(earlier.page_latency_saved),
                    results::signed_percent(earlier.traffic_increase),
                    results::percent(later.page_latency_saved), interval,
                    results::signed_percent(later.traffic_increase), results::percent(later.latency_saved)});
  }
  return "The table shows the frontier: the settings that no other beats on both saving and traffic in the "
         "earlier half.\n" +
         text_table(rows) +
         (advice.best ? "A * marks the best setting that stays within the budget on both halves, even if it "
                        "is not on the frontier.\nThe interval is computed only for that setting.\n"
                      : "") +
         (has_less_traffic ? fmt::format("Traffic below zero: {}.\n\n", results::why_less_traffic) : "\n");
}

}  // namespace

Json sweep_json(const SweepResult& sweep) {
  auto advice = Json::array();
  auto baselines = Json::array();
  auto points = Json::array();
  for (std::size_t i = 0; i < sweep.groups.size(); ++i) {
    const auto& swept = sweep.groups[i];
    const auto& own = sweep.advice[i];
    const auto frontier = swept.frontier();
    for (std::size_t arm = 0; arm < swept.results.size(); ++arm) {
      (arm == 0 ? baselines : points).push_back(point_json(swept, arm, frontier));
    }
    advice.push_back({{"baseline", swept.results.front().arm.name},
                      {"helps", own.helps},
                      {"best", own.best ? Json(swept.results[*own.best].arm.name) : Json()},
                      {"later_half", own.best ? results::comparison_json(swept.later(*own.best)) : Json()},
                      {"interval", Json::array({or_null(own.saving.low), or_null(own.saving.high)})},
                      {"verdict", own.verdict},
                      {"command", own.command.empty() ? Json() : Json(own.command)}});
  }
  auto json = results::heading_json(sweep.heading);
  json["budget"] = sweep.budget;
  json["later_half_from"] = format_time(sweep.half_time);
  json["advice"] = advice;
  json["baselines"] = baselines;
  json["points"] = points;
  return json;
}

std::string sweep_text(const SweepResult& sweep) {
  auto text =
      results::heading_text(sweep.heading) +
      fmt::format("  Halves: settings are chosen on the requests before {}; the later half is held out\n",
                  format_time(std::chrono::floor<std::chrono::seconds>(sweep.half_time)));
  for (std::size_t i = 0; i < sweep.groups.size(); ++i) {
    const auto& swept = sweep.groups[i];
    const auto& advice = sweep.advice[i];
    const auto& baseline = swept.results.front();
    text += fmt::format(
        "\n{}The sweep tried {} setting{}. The baseline has a hit rate of {}.\nIts mean latency is {} ms for "
        "a request and {} ms for a page.\n\n{}{}\n",
        swept.group.name.empty() ? "" : fmt::format("With {}:\n", printable(swept.group.name)),
        swept.results.size() - 1, swept.results.size() == 2 ? "" : "s", results::percent(baseline.hit_rate()),
        results::milliseconds(baseline.latency.mean), results::milliseconds(baseline.page_latency.mean),
        live_table(swept) + frontier_table(swept, advice), advice.verdict);
    if (!advice.command.empty())
      text += fmt::format("To confirm it with a live run:\n  {}\n", advice.command);
  }
  return sweep.heading.scope.empty() ? text : text + "\n" + sweep.heading.scope + "\n";
}

}  // namespace prefetchlab::simulator
