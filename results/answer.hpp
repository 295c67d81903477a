#pragma once

#include <string>
#include <vector>

#include "results/findings.hpp"

namespace prefetchlab::results {

/// Picks the best arm, which is a bound only if no other could be deployed, and words what it is worth.
/// `findings` has its intervals. `cache_states` are by arm, like `a cache of 256MB starting empty`.
Answer answer_of(const Findings& findings, const std::vector<std::string>& cache_states);

}  // namespace prefetchlab::results
