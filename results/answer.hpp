#pragma once

#include <string>
#include <vector>

#include "results/findings.hpp"

namespace prefetchlab::results {

/// Picks the best arm that could be deployed, and words what it is worth. `findings` has its intervals.
/// `cache_states` are by arm, like `a cold 256MB cache`.
Answer answer_of(const Findings& findings, const std::vector<std::string>& cache_states);

}  // namespace prefetchlab::results
