#pragma once

#include "advice/advice.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// `own` has what the user set, without any scenario.
std::vector<Assumption> assumptions_of(const experiment::Options& own, const experiment::Workload& workload,
                                       const experiment::Conditions& conditions);

/// Of the pages, those whose visitors would get rules and follow them.
results::Figure share_with_rules(const experiment::Workload& workload,
                                 const experiment::Conditions& conditions);

/// Simulates both arms with each assumption changed in turn. The change that takes the saving furthest from
/// `saved` is first.
/// If `saved` was found on a larger workload, the figures are scaled to agree with it.
std::vector<Sensitivity> sensitivities_of(const experiment::Workload& workload,
                                          const experiment::ArmSetup& baseline,
                                          const experiment::ArmSetup& arm, double saved,
                                          bool is_smaller = false);

}  // namespace prefetchlab::advice
