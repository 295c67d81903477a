// The name and the keys of the bound. It is no predictor: simulator/bound.cpp works it out.

#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {

PredictorType oracle_type() {
  return {.name = "oracle",
          .summary = "a bound, only simulated: whatever could have been prefetched is there in time",
          .keys = {{"seen", "false", "only URLs that have been seen before, as for the papers' predictors"},
                   {"max", "unlimited", "has no effect on a bound"}},
          .sweep = {"seen=false/true"},
          .make = nullptr,
          .has_model = false,
          .is_bound = true};
}

}  // namespace prefetchlab::agent
