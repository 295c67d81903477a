#pragma once

#include "experiment/workload.hpp"

namespace prefetchlab::experiment {

/// Gives the items that are embedded in a page their triggers and priorities, as Chromium would have them.
void order_by_graph(const Workload& workload, LargeVector<browser::Schedule::Item>& items);

}  // namespace prefetchlab::experiment
