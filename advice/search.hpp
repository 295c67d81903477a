#pragma once

#include <optional>
#include <string>
#include <vector>

#include "advice/techniques.hpp"

namespace prefetchlab::advice {

/// One setting of a technique, on the choosing part.
struct Candidate {
  std::string setting;
  double merit = 0;
};

struct SearchResult {
  /// For each technique, the settings that save something within the budget, best first.
  std::vector<std::vector<Candidate>> candidates;
  /// For the placement of `today`.
  results::ArmResult baseline;
};

/// Tries all settings of the techniques. If there is a `smaller` workload, those that lose clearly on it go
/// no further.
SearchResult search_settings(const experiment::ArmSetup& today, const std::vector<Technique>& techniques,
                             double budget, const experiment::Workload& choosing,
                             const experiment::Workload* smaller);

}  // namespace prefetchlab::advice
