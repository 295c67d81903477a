#pragma once

#include "changes/plan.hpp"

namespace prefetchlab::changes {

/// An arm with the changes that the request names. A change that prefetches brings its usual predictor,
/// unless the request names one.
ArmSetup set_up_arm(const experiment::Experiment& experiment, const experiment::ArmRequest& request);
/// The same with `plan` in place of those.
ArmSetup set_up_arm(const experiment::Experiment& experiment, const experiment::ArmRequest& request,
                    const Plan& plan);
/// The one arm of `replay`, whose lab adds nothing, since the cache and the links are the user's.
ArmSetup set_up_replay(const experiment::Experiment& experiment);
/// The baseline, and then the other arms, with names that differ.
std::vector<ArmSetup> set_up_arms(const experiment::Experiment& experiment);

/// The way in which an arm with these conditions and a predictor prefetches.
const Change& way_of_prefetching(const Conditions& conditions);

}  // namespace prefetchlab::changes
