#pragma once

#include <string_view>
#include <vector>

#include "trace/trace.hpp"

namespace prefetchlab::trace {

inline constexpr std::string_view duplicate_line = "a duplicate of another line's request";

/// By request, whether it only repeats one that the log has on another line; empty if none does. A browser
/// can ask twice within a second too, so lines count as duplicates only where many clients have them, for
/// many URLs. The trace is in time order.
std::vector<bool> find_duplicates(const Trace& trace);

}  // namespace prefetchlab::trace
