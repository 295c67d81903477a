#pragma once

#include "advice/adviser.hpp"
#include "controller/run_directory.hpp"

namespace prefetchlab::controller {

/// Runs the plan and the best prefetching live, against the baseline, and notes the results in `advice`. It
/// calls `tell` once they are known. The adviser is of no use afterwards.
ExitStatus confirm_advice(advice::Adviser& adviser, const RunDirectory& directory, advice::Advice& advice,
                          const std::function<void()>& tell);

}  // namespace prefetchlab::controller
