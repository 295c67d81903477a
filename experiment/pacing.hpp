#pragma once

#include "experiment/workload.hpp"

namespace prefetchlab::experiment {

/// When each of a workload's requests goes out, at the workload's pace.
LargeVector<browser::Schedule::Item> schedule_of(const Workload& workload);

/// About when each request of the workload's schedule will go out, if its pages come over this path.
LargeVector<Duration> likely_starts(const Workload& workload, const netem::LinkSpec& path);

}  // namespace prefetchlab::experiment
