#pragma once

#include <string>
#include <vector>

#include "trace/read_settings.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Reads logs into one trace, finding each file's format from its content. A path may be a folder, or `-` for
/// standard input. The trace holds at least one request: logs without any, or a file that is mostly
/// unreadable, are an InputError.
Trace read_logs(const std::vector<std::string>& paths, const ReadSettings& settings = {},
                const MemoryBudget& memory = {});

}  // namespace prefetchlab::trace
