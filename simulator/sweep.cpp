#include "simulator/sweep.hpp"

#include <algorithm>

#include "simulator/parallel.hpp"
#include "simulator/simulation.hpp"

namespace prefetchlab::simulator {
namespace {

/// By request of the window, whether it is the log's first for its URL.
std::vector<bool> first_requests(const experiment::Workload& workload) {
  std::vector<bool> seen(workload.trace.urls.size());
  for (const auto& access : workload.history()) seen[access.url] = true;
  std::vector<bool> first(workload.size());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto url = workload.request(number).url;
    first[number] = !seen[url];
    if (workload.access(number)) seen[url] = true;
  }
  return first;
}

results::Recorder::Sink count_misses(const std::vector<bool>& is_first, SweptGroup& swept) {
  return [&](const results::RequestRecord& record, const results::PageRecord*) {
    if (record.outcome == results::Outcome::uncacheable) ++swept.misses.uncacheable;
    if (record.outcome == results::Outcome::miss)
      ++(is_first[record.number] ? swept.misses.first_time : swept.misses.repeated);
  };
}

}  // namespace

results::Variation SweptGroup::variation(std::size_t arm,
                                         results::Figure results::Comparison::* figure) const {
  std::vector values{results::compare(results[arm], results[0]).*figure};
  for (const auto& repeat : repeats) values.push_back(results::compare(repeat[arm], repeat[0]).*figure);
  return results::Variation::of(values);
}

std::vector<std::size_t> SweptGroup::frontier() const {
  struct Point {
    double cost;
    double saved;
    std::size_t arm;
  };
  std::vector<Point> points;
  for (std::size_t arm = 1; arm < results.size(); ++arm) {
    const auto change = earlier(arm);
    if (results[arm].arm.is_bound || !change.traffic_increase || !change.page_latency_saved) continue;
    points.push_back({*change.traffic_increase, *change.page_latency_saved, arm});
  }
  std::ranges::stable_sort(points, {},
                           [](const Point& point) { return std::pair(point.cost, -point.saved); });
  std::vector<std::size_t> arms;
  double most_saved = 0;
  for (const auto& point : points) {
    if (point.saved <= most_saved) continue;
    most_saved = point.saved;
    arms.push_back(point.arm);
  }
  return arms;
}

std::optional<std::size_t> SweptGroup::best_within(double budget) const {
  std::optional<std::size_t> best;
  double most_saved = 0;
  for (std::size_t arm = 1; arm < results.size(); ++arm) {
    const auto change = earlier(arm);
    const bool holds_budget =
        change.traffic_increase && change.traffic_increase <= budget && later(arm).traffic_increase <= budget;
    if (results[arm].arm.is_bound || !holds_budget || change.page_latency_saved <= most_saved) continue;
    most_saved = *change.page_latency_saved;
    best = arm;
  }
  return best;
}

std::vector<SweptGroup> sweep_groups(const experiment::Workload& workload,
                                     std::vector<changes::ArmGroup> groups) {
  std::vector<SweptGroup> swept;
  std::vector<std::pair<std::size_t, std::size_t>> jobs;
  const auto arms = changes::arms_of(groups);
  for (auto& group : groups) {
    const auto count = group.arms.size();
    for (std::size_t arm = 0; arm < count; ++arm) jobs.emplace_back(swept.size(), arm);
    swept.push_back({std::move(group), std::vector<results::ArmResult>(count)});
  }

  const auto is_first = first_requests(workload);
  simulate_each(
      workload, arms, fmt::format("Simulating {} arms", arms.size()),
      [&](std::size_t job) {
        return jobs[job].second == 0 ? count_misses(is_first, swept[jobs[job].first]) : nullptr;
      },
      [&](std::size_t job, results::ArmResult result) {
        result.clients = results::in_groups(result.clients);
        swept[jobs[job].first].results[jobs[job].second] = std::move(result);
      });
  return swept;
}

}  // namespace prefetchlab::simulator
