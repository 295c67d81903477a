#include "advice/planner.hpp"

#include <deque>
#include <numeric>

#include "advice/evidence.hpp"
#include "advice/techniques.hpp"
#include "advice/url_savings.hpp"
#include "base/cores.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "changes/arms.hpp"
#include "simulator/parallel.hpp"

namespace prefetchlab::advice {
namespace {

constexpr std::size_t most_steps = 5;

double mean_of(const results::ArmResult& arm) { return arm.page_latency.mean.value_or(0); }

/// What `arm` adds to `before`, as shares of today's page.
results::Saving added_saving(const results::ArmResult& arm, const results::ArmResult& before, double today_ms,
                             std::uint64_t seed) {
  const auto of_today = [&](results::Figure share) {
    return share ? results::ratio(*share * mean_of(before), today_ms) : share;
  };
  const auto [low, high] = results::bootstrap(arm.clients, before.clients, seed);
  return {results::ratio(mean_of(before) - mean_of(arm), today_ms), of_today(low.page_latency_saved),
          of_today(high.page_latency_saved)};
}

/// Nothing if the last step does not go with the others, as Early Hints do not with a CDN.
std::optional<experiment::ArmSetup> arm_of_steps(const experiment::Experiment& experiment,
                                                 std::vector<Option> steps, const Option& last) {
  steps.push_back(last);
  try {
    return changes::set_up_arm(experiment, request_for_steps(steps));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// Simulates as many of the `next` steps as there are cores for, each on top of those before it.
std::deque<PageViews::Shared> simulate_steps(const experiment::Experiment& experiment,
                                             const experiment::Workload& judging, std::vector<Option> taken,
                                             std::span<const Option> next,
                                             const PageViews::Shared& prefetching) {
  if (taken.empty() && next.front().prefetches) return {prefetching};
  std::vector<experiment::ArmSetup> arms;
  for (const auto& option : next.first(std::min<std::size_t>(next.size(), usable_cores()))) {
    arms.push_back(*arm_of_steps(experiment, taken, option));
    taken.push_back(option);
  }
  const auto views = PageViews::of(judging, arms, "Judging the plan");
  return {views.begin(), views.end()};
}

}  // namespace

experiment::ArmRequest request_for_steps(std::span<const Option> steps) {
  auto request = experiment::ArmRequest::with_change(join(texts_of(steps, &Option::as_change), "+"));
  request.name = join(texts_of(steps, &Option::technique), "+");
  for (const auto& step : steps) {
    if (!step.predictor.empty()) request.options.set("predictor", {step.predictor});
  }
  return request;
}

std::vector<Option> options_of(const AdvisedPlan& plan) {
  std::vector<Option> options;
  options.reserve(plan.steps.size());
  for (const auto& step : plan.steps) options.push_back(step.option);
  return options;
}

std::array<double, 2> range_of_leads(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                                     double before_ms) {
  std::vector arms{setup, setup};
  arms[0].conditions.document_rules.lead /= 2;
  arms[1].conditions.document_rules.lead *= 2;
  const auto results = simulator::simulate_arms(workload, arms, "Trying other times before a click");
  return {before_ms - mean_of(results[0]), before_ms - mean_of(results[1])};
}

std::vector<Option> choose_steps(const experiment::Experiment& experiment,
                                 const experiment::Workload& choosing, const results::ArmResult& today,
                                 std::vector<Option> candidates) {
  // One step can make another worth more, but not one that does next to nothing.
  constexpr double hopeless = results::least_useful_saving / 10;
  const auto baseline = baseline_of(experiment);
  auto so_far = today;
  const double today_ms = mean_of(so_far);
  std::vector<Option> steps;
  while (steps.size() < most_steps && !candidates.empty()) {
    std::vector<experiment::ArmSetup> arms;
    std::erase_if(candidates, [&](const Option& option) { return !arm_of_steps(experiment, steps, option); });
    arms.reserve(candidates.size());
    for (const auto& option : candidates) arms.push_back(*arm_of_steps(experiment, steps, option));
    auto results = simulator::simulate_arms(choosing, arms, "Choosing the steps of the plan");
    std::vector<std::size_t> order(results.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t arm) { return mean_of(results[arm]); });
    const auto best = std::ranges::find_if(order, [&](std::size_t arm) {
      return results::verdict_on(added_saving(results[arm], so_far, today_ms, baseline.conditions.seed)) ==
             results::Verdict::gain;
    });
    if (best == order.end()) break;
    steps.push_back(candidates[*best]);
    std::vector<Option> rest;
    for (std::size_t arm = 0; arm < results.size(); ++arm) {
      if (arm != *best && std::abs(mean_of(so_far) - mean_of(results[arm])) > hopeless * today_ms)
        rest.push_back(candidates[arm]);
    }
    candidates = std::move(rest);
    so_far = std::move(results[*best]);
  }
  return steps;
}

AdvisedPlan judge_steps(const experiment::Experiment& experiment, const experiment::Workload& judging,
                        const std::vector<Option>& steps, const PageViews::Shared& today_views,
                        const PageViews::Shared& prefetching) {
  const auto seed = baseline_of(experiment).conditions.seed;
  const auto& today = *today_views;
  const double today_ms = mean_of(today.result);
  AdvisedPlan plan;
  auto latest = today_views;
  // Of the next steps, each after all before it.
  std::deque<PageViews::Shared> coming;
  for (std::size_t number = 0; number < steps.size(); ++number) {
    const auto& option = steps[number];
    if (coming.empty())
      coming = simulate_steps(experiment, judging, options_of(plan), std::span(steps).subspan(number),
                              prefetching);
    const auto views = std::move(coming.front());
    coming.pop_front();
    const auto &before = *latest, &after = *views;
    const auto saving = added_saving(after.result, before.result, today_ms, seed);
    if (results::verdict_on(saving) != results::Verdict::gain || shortfall_of_certainty(saving)) {
      coming.clear();
      continue;
    }
    const auto arm = arm_of_steps(experiment, options_of(plan), option);
    const auto added = [&](auto count_of) {
      return results::ratio(
          static_cast<double>(count_of(after.result)) - static_cast<double>(count_of(before.result)),
          count_of(today.result));
    };
    auto& step = plan.steps.emplace_back(
        PlanStep{.option = option,
                 .wording = changes::Plan::parse(option.as_change).steps.front().change->in_plan,
                 .saved_ms = *saving.share * today_ms,
                 .low_ms = *saving.low * today_ms,
                 .high_ms = *saving.high * today_ms,
                 .traffic_increase = added([](const results::ArmResult& own) { return own.traffic.bytes; }),
                 .origin_requests_increase =
                     added([](const results::ArmResult& own) { return own.counts.origin.requests; })});
    step.urls = savings_by_url(before, after);
    if (option.range_ms) step.range_ms = range_of_leads(judging, *arm, mean_of(before.result));
    latest = views;
  }
  const auto& last = *latest;
  plan.before = today.mean_wait();
  plan.after = last.mean_wait();
  plan.latency_after = last.result.page_latency;
  plan.change = results::compare(last.result, today.result);
  plan.intervals = results::bootstrap(last.result.clients, today.result.clients, seed);
  plan.waterfall = waterfall_of(today, last);
  return plan;
}

}  // namespace prefetchlab::advice
