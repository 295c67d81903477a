#include "advice/search.hpp"

#include <algorithm>
#include <utility>

#include "simulator/parallel.hpp"

namespace prefetchlab::advice {
namespace {

struct TriedSetting {
  std::size_t technique = 0;
  std::string setting;
  /// What its saving is multiplied by to rank it.
  double favour = 1;
  results::Comparison change;

  double saved() const { return change.page_latency_saved.value_or(0); }
};

/// Sets each `change`. All settings of one placement share a baseline; it returns that of `today`.
results::ArmResult try_settings(const experiment::ArmSetup& today, const std::vector<Technique>& techniques,
                                const experiment::Workload& workload, std::vector<TriedSetting>& all) {
  std::optional<results::ArmResult> first;
  for (const auto& [baseline, from, to] : groups_by_placement(today, techniques)) {
    std::vector arms{baseline};
    std::vector<TriedSetting*> tried;
    for (auto& own : all) {
      if (own.technique < from || own.technique >= to) continue;
      arms.push_back(techniques[own.technique].arm(own.setting));
      tried.push_back(&own);
    }
    const auto elsewhere = first ? std::optional(workload.under(arms[0].conditions)) : std::nullopt;
    auto results = simulator::simulate_arms(elsewhere ? *elsewhere : workload, arms, "Choosing settings");
    for (std::size_t i = 0; i < tried.size(); ++i)
      tried[i]->change = results::compare(results[i + 1], results[0]);
    if (!first) first = std::move(results[0]);
  }
  return std::move(*first);
}

/// A small sample is off by much, so only what is far behind is dropped. The favoured setting always stays.
void drop_losers(std::vector<TriedSetting>& all, std::size_t techniques, double budget) {
  constexpr double least_share_of_best = 0.6, most_times_the_budget = 1.5;
  std::vector<double> best(techniques);
  for (const auto& own : all) {
    if (own.change.traffic_increase <= budget)
      best[own.technique] = std::max(best[own.technique], own.saved());
  }
  std::erase_if(all, [&](const TriedSetting& own) {
    return own.favour <= 1 && (own.saved() < least_share_of_best * best[own.technique] ||
                               own.change.traffic_increase > most_times_the_budget * budget);
  });
}

}  // namespace

SearchResult search_settings(const experiment::ArmSetup& today, const std::vector<Technique>& techniques,
                             double budget, const experiment::Workload& choosing,
                             const experiment::Workload* smaller) {
  // The best of many is partly lucky, so it has to beat the first by this factor.
  constexpr double head_start = 1.1;
  std::vector<TriedSetting> all;
  for (std::size_t technique = 0; technique < techniques.size(); ++technique) {
    for (double favour = head_start; const auto& setting : techniques[technique].settings(budget))
      all.push_back({technique, setting, std::exchange(favour, 1)});
  }
  if (smaller != nullptr) {
    try_settings(today, techniques, *smaller, all);
    drop_losers(all, techniques.size(), budget);
  }
  SearchResult result{std::vector<std::vector<Candidate>>(techniques.size()),
                      try_settings(today, techniques, choosing, all)};
  for (const auto& own : all) {
    // One that rests on assumed hovers has to beat one that rests on the log by as much.
    const double handicap = techniques[own.technique].takes_predictor() ? 1 : head_start;
    if (own.saved() > 0 && own.change.traffic_increase <= budget)
      result.candidates[own.technique].push_back({own.setting, own.saved() * own.favour / handicap});
  }
  for (auto& own : result.candidates) std::ranges::stable_sort(own, std::greater(), &Candidate::merit);
  return result;
}

}  // namespace prefetchlab::advice
