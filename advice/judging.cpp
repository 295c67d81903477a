#include "advice/judging.hpp"

#include <cmath>
#include <utility>

#include "advice/planner.hpp"
#include "results/bootstrap.hpp"

namespace prefetchlab::advice {

Judging::Judging(Sample taken, const experiment::ArmSetup& today, const std::vector<Technique>& techniques,
                 const std::vector<std::vector<Candidate>>& candidates,
                 const std::vector<Alternative>& alternatives, double budget)
    : sample(std::move(taken)), outcomes(techniques.size()) {
  const auto groups = groups_by_placement(today, techniques);
  own_techniques_ = groups.front().to;
  if (groups.size() > 1) elsewhere_.emplace(sample.workload.under(groups.back().baseline.conditions));

  // All that is sure to be needed is simulated together, which keeps all cores busy.
  std::vector<PageViews::Shared> firsts(techniques.size()), others;
  for (const auto& [before, from, to] : groups) {
    const bool is_own = baselines_.empty();
    std::vector arms{before};
    for (auto technique = from; technique < to; ++technique) {
      if (!candidates[technique].empty())
        arms.push_back(techniques[technique].arm(candidates[technique].front().setting));
    }
    const auto detailed = arms.size();
    for (const auto& alternative : std::span(alternatives).first(is_own ? alternatives.size() : 0))
      arms.push_back(alternative.arm);
    const auto views =
        PageViews::of(is_own ? workload() : *elsewhere_, arms, "Judging each change", detailed);
    auto next = views.begin();
    baselines_.push_back(*next++);
    for (auto technique = from; technique < to; ++technique)
      firsts[technique] = candidates[technique].empty() ? nullptr : *next++;
    others.insert(others.end(), next, views.end());
  }

  for (std::size_t technique = 0; technique < techniques.size(); ++technique) {
    const auto& before = baseline(technique)->result;
    for (const auto& candidate : candidates[technique]) {
      const auto arm = techniques[technique].arm(candidate.setting);
      const auto views =
          firsts[technique]
              ? std::move(firsts[technique])
              : PageViews::of(workload(technique), {arm}, "Judging the next best setting").front();
      // Only its cost can rule a candidate out here, never its saving.
      if (results::compare(views->result, before).traffic_increase > budget) continue;
      outcomes[technique] = {candidate, options.size(), views};
      auto& option = options.emplace_back(with_figures(techniques[technique].option(candidate.setting),
                                                       views->result, before, arm.conditions.seed));
      if (arm.arm.follows_pointer)
        option.range_ms = range_of_leads(workload(technique), arm, before.page_latency.mean.value_or(0));
      break;
    }
  }
  for (std::size_t i = 0; i < alternatives.size(); ++i)
    options.push_back(with_figures(alternatives[i].option, others[i]->result, baseline()->result,
                                   alternatives[i].arm.conditions.seed));
}

Option Judging::with_figures(Option option, const results::ArmResult& arm, const results::ArmResult& before,
                             std::uint64_t seed) const {
  option.evidence = arm.evidence;
  option.evidence_detail = arm.evidence_detail;
  option.change = results::compare(arm, before);
  option.intervals = results::bootstrap(arm.clients, before.clients, seed);
  option.saved_ms = before.page_latency.mean.value_or(0) - arm.page_latency.mean.value_or(0);
  option.added_bytes =
      std::llround((static_cast<double>(arm.traffic.bytes) - static_cast<double>(before.traffic.bytes)) /
                   (sample.facts ? sample.facts->share : 1));
  option.origin_requests_increase =
      results::increase(arm.counts.origin.requests, before.counts.origin.requests);
  return option;
}

}  // namespace prefetchlab::advice
