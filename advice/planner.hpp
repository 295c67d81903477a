#pragma once

#include "advice/advice.hpp"
#include "advice/page_views.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// Puts some of the options into an order in which each adds most to those before it. It looks at none of
/// their figures. `today` is the baseline on `choosing`.
std::vector<Option> choose_steps(const experiment::Experiment& experiment,
                                 const experiment::Workload& choosing, const results::ArmResult& today,
                                 std::vector<Option> candidates);

/// Works out what those steps save on another part of the log, and leaves out each that adds too little
/// there, or nothing sure. `today_views` is the baseline there, and `prefetching` the step that prefetches by
/// itself.
AdvisedPlan judge_steps(const experiment::Experiment& experiment, const experiment::Workload& judging,
                        const std::vector<Option>& steps, const PageViews::Shared& today_views,
                        const PageViews::Shared& prefetching);

/// The arm that makes all of these changes.
experiment::ArmRequest request_for_steps(std::span<const Option> steps);
std::vector<Option> options_of(const AdvisedPlan& plan);

/// For an arm with document rules, what it saves against `before_ms` if the times before a click are half and
/// twice as long.
std::array<double, 2> range_of_leads(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                                     double before_ms);

}  // namespace prefetchlab::advice
