#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/memory_budget.hpp"

namespace prefetchlab::report {

/// All that the page draws of some run directories, from their files alone. `clients` are shown beside the
/// busiest. A directory that cannot be understood is an InputError.
Json report_data(const std::vector<Path>& runs, const std::vector<std::string>& clients = {},
                 const MemoryBudget& memory = {});

/// The page, with that data in it.
std::string report_html(const std::vector<Path>& runs, const std::vector<std::string>& clients = {},
                        const MemoryBudget& memory = {});

}  // namespace prefetchlab::report
