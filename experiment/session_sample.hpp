#pragma once

#include "experiment/workload.hpp"

namespace prefetchlab::experiment {

// The sample of a workload's requests that a real browser makes. Each step returns their indexes in the
// trace.

/// Each visitor's first session: its pages that loaded without a redirect, with the objects that loaded.
LargeVector<std::uint32_t> first_sessions(const Workload& workload);
/// As many of the sessions, in the order of their starts, as one browser can keep up with.
LargeVector<std::uint32_t> sessions_side_by_side(const Workload& workload, const netem::LinkSpec& path);

}  // namespace prefetchlab::experiment
