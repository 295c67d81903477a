#pragma once

#include <string>

#include "results/findings.hpp"
#include "results/summary.hpp"
#include "results/verdict.hpp"

namespace prefetchlab::results {

// A figure without a value is shown as a dash.
/// Like `12.0% first requests, 60.5% expired, ...`, of all that waited for the origin.
std::string misses_text(const cache::Misses& misses);
std::string percent(Figure share);
std::string signed_percent(Figure change);
std::string milliseconds(Figure time);

/// Whether an arm's traffic is shown as below the baseline's, and how prefetching can bring that about.
inline bool is_less_traffic(const Comparison& change) {
  return change.traffic_increase.value_or(0) <= -0.0005;
}
inline constexpr std::string_view why_less_traffic =
    "a whole prefetched copy also answers ranges and broken-off transfers, which caching alone fetches each "
    "time, and a copy that is renewed early can outlast a version";

/// Its name, marked if it is a bound.
std::string arm_label(const Arm& arm);

/// What kind of result it is, and its conditions.
std::string heading_text(const Summary& summary);
/// The comparison of the arms, for a terminal.
std::string summary_text(const Summary& summary);
/// The same and what is concluded from it, with the answer as the last line.
std::string findings_text(const Findings& findings);
/// Like `6.2% (95% interval 5.5% to 6.9%)`.
std::string with_interval(const Saving& saving);

}  // namespace prefetchlab::results
