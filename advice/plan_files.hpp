#pragma once

#include "advice/advice.hpp"

namespace prefetchlab::advice {

/// All that it takes to carry out the advice's plan, by names within the deployed folder. It tells each step
/// which of them are its own. The best prefetching has to have its files already.
changes::Files plan_files(Advice& advice, const experiment::Experiment& experiment,
                          const experiment::Workload& workload, const changes::DeploySettings& settings);

}  // namespace prefetchlab::advice
