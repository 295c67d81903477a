#pragma once

#include <optional>
#include <string>
#include <vector>

#include "results/bootstrap.hpp"
#include "results/summary.hpp"
#include "results/verdict.hpp"

namespace prefetchlab::results {

/// Whether prefetching helps, in one sentence.
struct Answer {
  Verdict verdict = Verdict::none;
  /// The arm that the sentence is about.
  std::optional<std::size_t> arm;
  std::string text;
};

/// The answer's arm and the baseline, simulated under other conditions.
struct WhatIf {
  std::string name;
  std::string description;
  Figure baseline_hit_rate;
  Figure hit_rate;
  Comparison change;
  Intervals intervals;
  Figure baseline_page_latency_ms;
  std::uint64_t prefetched_bytes = 0;
};

/// One figure over the runs of a repeated experiment. It has no values unless it has one in every run.
struct Variation {
  std::vector<double> values;
  Figure mean, standard_deviation, min, max;
};

/// A result, and all that is concluded from it.
struct Findings {
  Summary summary;
  /// The runs after the first that ran to their end.
  std::vector<Summary> repeats;
  /// By arm; empty for a run that was cut off.
  std::vector<Intervals> intervals;
  Answer answer;
  std::vector<WhatIf> what_ifs;

  std::uint64_t seed() const { return summary.provenance.at("seed"); }
  Variation variation(std::size_t arm, Figure Comparison::* figure) const;
};

/// For a live run with what-ifs: how its own simulation differs from it, if that is by much.
std::optional<std::string> disagreement_with_simulation(const Findings& findings);

/// Where a repeat is kept in its run directory. Runs are numbered from 1, and the first has no such folder.
std::string repeat_folder(std::size_t number);

/// All of summary.json.
Json findings_json(const Findings& findings);

}  // namespace prefetchlab::results
