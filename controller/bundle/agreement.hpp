#pragma once

#include "base/json.hpp"

namespace prefetchlab::controller {

/// The figures of each arm or point of a summary.json. They hold nothing of the log but totals.
Json arm_figures(const Json& summary);

/// How far a repeat's arm_figures() agree with the original's: `identical`, `agrees`, and for each of the
/// `arms` its `figures`. Simulated ones have to be identical, and live ones close.
Json compare_figures(const Json& original, const Json& repeat, bool is_live);

std::string agreement_text(const Json& agreement);

}  // namespace prefetchlab::controller
