#include "report/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <tuple>

#include "results/summary_text.hpp"

namespace prefetchlab::report {
namespace {

std::vector<std::size_t> best_settings(const Json& points, const Json& indices, const char* figure) {
  std::vector<std::tuple<double, double, std::size_t>> settings;
  for (const std::size_t index : indices) {
    const auto& change = points[index].at("versus_baseline");
    if (change.at("traffic_increase").is_null() || change.at(figure).is_null()) continue;
    settings.emplace_back(change["traffic_increase"].get<double>(), -change[figure].get<double>(), index);
  }
  std::ranges::sort(settings);
  std::vector<std::size_t> best;
  double least_lost = std::numeric_limits<double>::infinity();
  for (const auto& [traffic, lost, index] : settings) {
    if (lost < least_lost) best.push_back(index);
    least_lost = std::min(least_lost, lost);
  }
  return best;
}

}  // namespace

Json sweep_answer(const Json& summary) {
  const auto& advice = summary.at("advice");
  std::vector<double> savings;
  bool is_sure = false;
  for (const auto& own : advice) {
    if (!own.at("helps")) continue;
    savings.push_back(own.at("later_half").at("page_latency_saved"));
    is_sure |= !own.contains("interval") || !own["interval"].at(0).is_null();
  }
  auto text = fmt::format("Within {} traffic, prefetching helps under {} of {} {} sets of conditions{}.",
                          results::signed_percent(summary.at("budget").get<double>()), savings.size(),
                          advice.size(), summary.at("mode").get<std::string>(),
                          savings.empty() ? ""
                                          : fmt::format(", and saves at most {} of page latency",
                                                        results::percent(std::ranges::max(savings))));
  if (advice.size() == 1) text = advice[0].at("verdict");
  if (!summary.value("valid", true))
    return {{"verdict", "not_valid"}, {"text", "Not valid, so do not rely on this: " + text}};
  return {{"verdict", savings.empty() ? "no_gain" : is_sure ? "gain" : "uncertain"}, {"text", text}};
}

Json sweep_curves(const Json& summary) {
  const auto& points = summary.at("points");
  auto curves = Json::array();
  for (std::size_t index = 0; index < points.size(); ++index) {
    const auto& point = points[index];
    const std::string spec = point.at("predictor");
    const Json key{{"baseline", point.at("baseline")},
                   {"predictor", spec.substr(0, spec.find(':'))},
                   {"bound", point.at("bound")}};
    const auto found = std::find_if(curves.begin(), curves.end(), [&](const Json& curve) {
      return curve["baseline"] == key["baseline"] && curve["predictor"] == key["predictor"];
    });
    (found == curves.end() ? curves.emplace_back(key) : *found)["points"].push_back(index);
  }
  for (auto& curve : curves) {
    for (const auto* figure : {"page_latency_saved", "latency_saved"}) {
      const auto best = best_settings(points, curve["points"], figure);
      curve["best"][figure] = best;
    }
  }
  return curves;
}

}  // namespace prefetchlab::report
