#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "advice/advice.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// How much of a large log is simulated. docs/large-logs.md has the reasons.
struct Sampling {
  /// Reads `auto`, `none` or a share.
  static Sampling parse(std::string_view text);

  /// If the user has named one: the share of each part of the log that is simulated at most.
  std::optional<double> share;
  /// The requests that settings are chosen on, and that a sample of visitors or a stretch begins with.
  std::size_t to_choose = 120'000, of_visitors = 300'000, of_stretch = 500'000;
  /// The requests before a stretch that a predictor learns from.
  static constexpr std::size_t history_of_stretch = 2'000'000;
  /// Fewer could not stand for the others.
  std::size_t fewest_visitors = 1000;
  /// In a log of more requests, models have to leave room for it.
  std::size_t very_large_log = 10'000'000;
};

/// What is simulated of one part of a log.
struct Sample {
  experiment::Workload workload;
  /// Not set if that is all of the part.
  std::optional<SampleFacts> facts;
};

// In these, `log` is any window of the whole site, and `share` is of the part's requests. A sample that would
// have over half of them is not taken.

/// Whole visitors with all their earlier requests, as many heavy as light ones.
Sample sample_visitors(const experiment::Workload& log, const trace::Window& part, double share,
                       std::size_t fewest);

/// All page views of some sites, large and small, with a shared cache that is as much smaller. A predictor
/// learns as much of each as from the whole log. A log of few sites has its visitors sampled instead.
Sample sample_sites(const experiment::Workload& log, const trace::Window& part, double share,
                    std::size_t fewest_visitors);

/// All requests of the stretch of time whose load and cache misses are most like those of the whole part.
/// Caches have seen all that came before it, and predictors the latest part of that.
Sample sample_stretch(const experiment::Workload& log, const trace::Window& part, double share,
                      const cache::CacheSettings& shared_cache);

inline bool is_worth_sampling(double share) { return share <= 0.5; }

}  // namespace prefetchlab::advice
