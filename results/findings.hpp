#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "results/bootstrap.hpp"
#include "results/summary.hpp"
#include "results/verdict.hpp"

namespace prefetchlab::results {

/// Two savings that are no farther apart than this agree.
inline constexpr double agreement_margin = 0.03;

/// Whether another mean latency, in milliseconds, agrees with a measured one.
bool latencies_agree(double measured, double other);

/// Names both savings if they do not agree.
std::optional<std::string> difference_in_saving(Figure live, Figure simulated);

/// Whether prefetching helps, in one sentence.
struct Answer {
  Verdict verdict = Verdict::none;
  /// The arm that the sentence is about.
  std::optional<std::size_t> arm;
  std::string text;
};

/// The answer's arm and its control, simulated under other conditions.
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
  /// The 95% interval of the mean, by Student's t.
  Figure low, high;

  static Variation of(const std::vector<Figure>& runs);
};

/// What an arm is judged against: the arm that differs from it only in not prefetching, or else the baseline.
struct Control {
  std::size_t arm = 0;
  Intervals intervals;
  /// What else sets a prefetching arm apart from the baseline, if it has no such twin.
  std::string differences;
};

/// A result, and all that is concluded from it.
struct Findings {
  Summary summary;
  /// The runs after the first that ran to their end.
  std::vector<Summary> repeats;
  /// By arm; empty for a run that was cut off.
  std::vector<Intervals> intervals;
  std::vector<Control> controls;
  Answer answer;
  std::vector<WhatIf> what_ifs;

  std::uint64_t seed() const { return summary.provenance.at("seed"); }
  Control control(std::size_t arm) const {
    return arm < controls.size() ? controls[arm] : Control{0, intervals[arm]};
  }
  Variation variation(std::size_t arm, Figure Comparison::* figure, std::size_t against = 0) const;
};

/// For a live run with what-ifs: how its own simulation differs from it, if that is by much.
std::optional<std::string> disagreement_with_simulation(const Findings& findings);

/// For a live run that was sped up: whether the simulator gives another saving at the log's own speed.
std::optional<std::string> dependence_on_speed(Figure as_run, Figure at_own_speed, double speed);

Json intervals_json(const Intervals& intervals);

/// `variation` gives each figure's.
Json between_runs_json(const std::function<Variation(Figure Comparison::*)>& variation);

/// Where a repeat is kept in its run directory. Runs are numbered from 1, and the first has no such folder.
std::string repeat_folder(std::size_t number);

/// All of summary.json.
Json findings_json(const Findings& findings);

}  // namespace prefetchlab::results
